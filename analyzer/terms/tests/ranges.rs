//! Sets of values obey the laws of sets.

use fastrand::Rng;
use patchgate_terms::Ranges;

const BITS: u8 = 6;

fn sample(rng: &mut Rng) -> Ranges {
    let pieces = (0..rng.u32(0..4)).map(|_| {
        let low = rng.i128(-64..64);
        Ranges::wrapping(low, low + rng.i128(0..20), BITS)
    });
    pieces.collect()
}

#[test]
fn operations_agree_with_membership_and_give_one_form() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2000 {
        let (a, b, amount) = (sample(&mut rng), sample(&mut rng), rng.u64(0..64));
        assert_eq!(a.union(&b), b.union(&a));
        assert_eq!(a.union(&a), a);
        assert_eq!(
            a.intersection(&b),
            a.complement(BITS).union(&b.complement(BITS)).complement(BITS)
        );
        for value in 0..64 {
            assert_eq!(a.union(&b).contains(value), a.contains(value) || b.contains(value));
            assert_eq!(a.complement(BITS).contains(value), !a.contains(value));
            assert_eq!(
                a.shifted(amount, false, BITS).contains((value + amount) % 64),
                a.contains(value)
            );
            assert!(!a.contains(value) || a.clone().coarsened(1).contains(value));
        }
    }
}
