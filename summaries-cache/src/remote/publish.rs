//! Adds a run's values to a bucket, and prunes it.

use std::io;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use super::download::not_kept;
use super::{Access, Object, RETIRED_SUFFIX, Remote, in_parallel, retired_by};
use crate::folder::{PACK_PREFIX, PACK_SUFFIX};
use crate::pack::Pack;
use crate::{Digest, Key};

/// A review asks every pack for what it lacks, so beyond this many the small ones are joined.
const MAX_PACKS: usize = 12;
/// Larger packs are not worth moving only to lessen their number.
const SMALL_BYTES: u64 = 32 << 20;
/// How long a retired pack stays for the runs that have opened it.
const GRACE: Duration = Duration::from_secs(3600);

type Keep<'a> = &'a dyn Fn(&Key) -> bool;
/// Writes into a folder what is to be kept of these packs and of the run's own values.
pub(crate) type Join<'a> = &'a dyn Fn(&Path, &[&Pack], Keep) -> io::Result<Vec<Pack>>;

impl Remote {
    /// Uploads the values that the bucket lacks.
    pub fn add(&self, join: Join) {
        if self.connection.access == Access::Write {
            self.upload(join, &[], &|key| !self.has(key));
        }
    }

    /// Leaves the values to keep. The packs that mostly hold such values are not touched.
    pub fn retain(&self, join: Join, keep: Keep) {
        if self.connection.access != Access::Write {
            return;
        }
        let (mut staying, mut leaving) = (Vec::<&Pack>::new(), Vec::new());
        let is_crowded = self.packs.iter().filter(|it| it.bytes < SMALL_BYTES).count() >= MAX_PACKS;
        for pack in self.packs() {
            let is_useful = |key: &Key| keep(key) && !staying.iter().any(|it| it.has(key));
            let stays = !(is_crowded && pack.bytes < SMALL_BYTES)
                && pack.is_mostly(is_useful)
                && !pack.is_damaged();
            if stays { staying.push(pack) } else { leaving.push(pack) }
        }
        self.upload(join, &leaving, &|key| keep(key) && !staying.iter().any(|it| it.has(key)));

        // After a failure the connection asks nothing, so no pack goes before its heir is there.
        let leaving = leaving.iter().map(|pack| &pack.path);
        let leaving: Vec<_> = leaving.chain(self.unreadable.iter().map(|it| &it.path)).collect();
        in_parallel(&leaving, |name| {
            let mark = format!("{}{RETIRED_SUFFIX}", name.display());
            self.connection.ask(|bucket| bucket.write(&mark, Vec::new()))
        });
        self.remove_retired();
    }

    fn upload(&self, join: Join, old: &[&Pack], keep: Keep) {
        self.connection.ask(|_| {
            let folder = tempfile::tempdir().map_err(not_kept)?;
            for pack in join(folder.path(), old, keep).map_err(not_kept)? {
                let bytes = std::fs::read(&pack.path).map_err(not_kept)?;
                // The content alone could give the name of a retired pack.
                let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
                let digest = Digest::of(&bytes).short();
                let name = format!("{PACK_PREFIX}{now:x}-{digest:016x}{PACK_SUFFIX}");
                self.connection.ask(|bucket| bucket.write(&name, bytes));
            }
            Ok(())
        });
    }

    fn remove_retired(&self) {
        let is_due = |mark: &&Object| mark.written.elapsed().is_ok_and(|age| age > GRACE);
        let due: Vec<_> = self.marks.iter().filter(is_due).collect();
        in_parallel(&due, |mark| {
            // The mark goes last, or the pack would come back.
            let mut names = retired_by(mark).into_iter().chain([&*mark.name]);
            names.try_for_each(|name| self.connection.ask(|bucket| bucket.remove(name)))
        });
    }
}
