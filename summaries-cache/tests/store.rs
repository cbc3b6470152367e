//! The store on a real disk: reuse, damage, and runs that meet.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use patchgate_summaries_cache::{Access, Bucket, Digest, Key, Object, Store, Trouble};
use tempfile::TempDir;

fn key(number: u32) -> Key {
    Key {
        subject: Digest::of(&(number / 3).to_le_bytes()),
        variant: Digest::of(&number.to_le_bytes()),
    }
}

/// Of any length up to a few hundred bytes, the empty one included.
fn value(number: u32) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(number.into());
    (0..number % 500).map(|_| random.u8(..4)).collect()
}

fn filled(folder: &Path, numbers: impl IntoIterator<Item = u32>) -> Store {
    let store = Store::open(folder);
    numbers.into_iter().for_each(|number| store.put(key(number), value(number)));
    store
}

/// Panics on a wrong value.
fn present(store: &Store, numbers: impl IntoIterator<Item = u32>) -> usize {
    let found = numbers.into_iter().filter_map(|number| Some((number, store.get(&key(number))?)));
    found.inspect(|(number, bytes)| assert_eq!(**bytes, value(*number))).count()
}

fn packs(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "pack")).collect()
}

#[test]
fn values_and_their_variants_are_found_before_and_after_saving() {
    let folder = TempDir::new().unwrap();
    let store = filled(folder.path(), 0..900);
    let check = |store: &Store| {
        assert_eq!(present(store, 0..1000), 900);
        assert!((0..900).all(|number| store.keys_of(key(number).subject).len() == 3));
        assert_eq!(store.keys_of(key(900).subject), []);
    };
    check(&store);
    store.save().unwrap();
    check(&store);
    check(&Store::open(folder.path()));

    filled(folder.path(), 0..900).save().unwrap();
    assert_eq!(packs(folder.path()).len(), 1, "known values are not written again");
}

#[test]
fn a_damaged_pack_never_gives_a_wrong_value_and_verifying_tells() {
    let folder = TempDir::new().unwrap();
    filled(folder.path(), 0..400).save().unwrap();
    let path = &packs(folder.path())[0];
    let sound = fs::read(path).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let rounds = std::env::var("PATCHGATE_FUZZ_ROUNDS").map_or(150, |it| it.parse().unwrap());
    let mut partly_readable = 0;
    for _ in 0..rounds {
        let mut bytes = sound.clone();
        // The directory and the footer are small, so they get half of the blows.
        let from = if random.bool() { bytes.len() - 300 } else { 0 };
        let place = random.usize(from..bytes.len());
        match random.u8(..5) {
            0 => bytes.truncate(place),
            1 => drop(bytes.remove(place)),
            2 => bytes.insert(place, random.u8(..)),
            3 => bytes[place..].iter_mut().take(64).for_each(|byte| *byte = !*byte),
            _ => bytes[place] ^= 1 << random.u8(..8),
        }
        fs::write(path, bytes).unwrap();
        let store = Store::open(folder.path());
        let readable = present(&store, 0..400);
        assert_eq!(store.verify(|_| {}).is_empty(), readable == 400);
        partly_readable += usize::from((1..400).contains(&readable));
    }
    assert!(partly_readable > 0, "damage to one block spares the others");
}

#[test]
fn putting_and_pruning_repair_damage() {
    let folder = TempDir::new().unwrap();
    filled(folder.path(), 0..400).save().unwrap();
    let path = &packs(folder.path())[0];
    let sound = fs::read(path).unwrap();
    for damaged in [[&[0; 8], &sound[8..]].concat(), sound[..100].to_vec()] {
        packs(folder.path()).iter().for_each(|path| fs::remove_file(path).unwrap());
        fs::write(path, damaged).unwrap();
        filled(folder.path(), 0..400).retain(&|_| true).unwrap();
        let store = Store::open(folder.path());
        assert_eq!((present(&store, 0..400), store.verify(|_| {})), (400, Vec::new()));
    }
}

#[test]
fn pruning_spares_other_runs_and_foreign_files() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("notes.txt"), "mine").unwrap();
    filled(folder.path(), 0..10).save().unwrap();
    let (pruner, reader) = (Store::open(folder.path()), Store::open(folder.path()));
    filled(folder.path(), 10..20).save().unwrap();
    pruner.retain(&|it| *it == key(0)).unwrap();

    assert_eq!(present(&reader, 0..10), 10, "an open pack outlives its file");
    assert_eq!(present(&Store::open(folder.path()), 0..20), 11);
    assert!(folder.path().join("notes.txt").exists());
    assert!(!folder.path().join(".gitignore").exists(), "the folder is not ours alone");
}

#[test]
fn pruning_removes_what_a_killed_run_left_but_not_a_pack_in_progress() {
    let folder = TempDir::new().unwrap();
    let [old, new] =
        ["old", "new"].map(|it| folder.path().join(format!("patchgate-{it}.unfinished")));
    fs::File::create(&old).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    fs::write(&new, "half").unwrap();
    filled(folder.path(), 0..1).retain(&|_| true).unwrap();
    assert_eq!((old.exists(), new.exists()), (false, true));
}

#[test]
fn many_small_runs_do_not_pile_up_files() {
    let folder = TempDir::new().unwrap();
    (0..60).for_each(|number| filled(folder.path(), [number]).save().unwrap());
    assert!(packs(folder.path()).len() <= 24);
    assert_eq!(present(&Store::open(folder.path()), 0..60), 60);
}

#[test]
fn a_folder_that_cannot_be_written_keeps_values_in_memory() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("file"), "").unwrap();
    let store = filled(&folder.path().join("file/cache"), 0..10);
    assert!(store.save().unwrap_err().to_string().starts_with("cannot write the cache in"));
    assert_eq!(present(&store, 0..10), 10);
}

/// The first release wrote the values 0 to 199 into that pack.
#[test]
fn a_pack_of_the_first_format_opens() {
    let store = Store::open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"));
    assert_eq!((present(&store, 0..200), store.verify(|_| {})), (200, Vec::new()));
}

#[test]
fn portions_outlive_a_run_that_never_saves_and_do_not_pile_up() {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path());
    store.save_every(std::time::Duration::ZERO);
    (0..200).for_each(|number| store.put(key(number), value(number)));
    assert!(packs(folder.path()).len() <= 24);
    assert_eq!(present(&Store::open(folder.path()), 0..200), 200);
}

/// A folder of packs, seen as a bucket.
struct Mirror(PathBuf);

impl Bucket for Mirror {
    fn address(&self) -> &str {
        "mirror"
    }

    fn list(&self) -> Result<Vec<Object>, String> {
        let object = |path: PathBuf| Object {
            name: path.file_name().unwrap().to_str().unwrap().into(),
            bytes: path.metadata().unwrap().len(),
            written: std::time::UNIX_EPOCH,
        };
        Ok(packs(&self.0).into_iter().map(object).collect())
    }

    fn read(&self, name: &str, range: Range<u64>) -> Result<Vec<u8>, String> {
        let bytes = fs::read(self.0.join(name)).map_err(|_| "gone")?;
        Ok(bytes[range.start as usize..range.end as usize].to_vec())
    }

    fn write(&self, _: &str, _: Vec<u8>) -> Result<(), String> {
        panic!("a reader writes")
    }

    fn remove(&self, _: &str) -> Result<(), String> {
        panic!("a reader removes")
    }
}

/// A review reads the base's bytecode, decides not to build the base, and reads it again.
#[test]
fn what_was_read_from_a_bucket_outlives_its_failure() {
    let folder = TempDir::new().unwrap();
    filled(folder.path(), 0..3000).save().unwrap();
    let store =
        Store::in_memory().with_bucket(Box::new(Mirror(folder.path().into())), Access::Read);
    assert_eq!((present(&store, 0..10), store.trouble()), (10, None));
    store.put(key(5000), value(5000));
    store.retain(&|_| false).unwrap();

    fs::remove_file(&packs(folder.path())[0]).unwrap();
    assert_eq!(present(&store, [1500]), 0);
    assert_eq!(
        store.trouble(),
        Some(Trouble::Failed { address: "mirror".into(), cause: "gone".into() })
    );
    assert_eq!(present(&store, 0..10), 10);
    assert!(!store.has(&key(1501)));
}
