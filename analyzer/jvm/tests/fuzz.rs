//! Damaged class files are refused, or lowered to IR that verifies.

use std::process::Command;

use patchgate_jvm::{Header, Hierarchy, Jdk, Source, lower, read_classes};

const SAMPLE: &str = "
import java.io.*;
import java.util.*;

class Sample {
    record Point(int x, long y) {}
    static int count = 3;

    synchronized double run(Object thing, String[] names, List<String> list) throws IOException {
        try (Reader in = new FileReader(names[0])) {
            switch (names[1]) { case \"a\": count++; case \"b\": return in.read() > 2 ? 1.5 : count; }
            for (String name : list) synchronized (list) { assert name != null; }
            list.forEach(it -> System.out.println(it + thing));
            return thing instanceof Point point ? point.y() << 2 : 0;
        } catch (IllegalStateException e) {
            throw new IOException(e);
        } finally {
            count--;
        }
    }
}
";

#[test]
fn no_damage_makes_lowering_panic() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("Sample.java"), SAMPLE).unwrap();
    let javac = Command::new("javac").args(["-g", "Sample.java"]).current_dir(&folder).status();
    assert!(javac.unwrap().success());
    let classes: Vec<_> = read_classes(folder.path(), false)
        .unwrap()
        .into_iter()
        .map(|it| it.bytes.unwrap())
        .collect();
    let all = classes
        .iter()
        .map(|it| (Header::read(it).unwrap().interface, Some("Sample.java".to_owned())));
    let hierarchy = Hierarchy::new(all, &Jdk::find().unwrap()).unwrap();
    let (random, source) = (&mut fastrand::Rng::with_seed(1), Source::new("Sample.java", SAMPLE));
    let mut definitions = 0;
    for _ in 0..3000 {
        let mut bytes = classes[random.usize(..classes.len())].clone();
        // The code comes after the constants.
        let place = random.usize(bytes.len() / 2..bytes.len());
        bytes[place] = random.u8(..);
        // The reader of class files can panic, which its callers catch.
        if std::panic::catch_unwind(|| Header::read(&bytes)).is_ok_and(|it| it.is_ok()) {
            let lowered = lower(&source, &[bytes], &hierarchy).unwrap();
            assert!(lowered.unit.definitions.iter().all(|it| it.function.verify().is_ok()));
            definitions += lowered.unit.definitions.len();
        }
    }
    assert!(definitions > 1000);
}
