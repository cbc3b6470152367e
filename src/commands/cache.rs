//! `patchgate cache`: shows, verifies, prunes and merges cache folders.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use indicatif::{DecimalBytes, HumanDuration};
use patchgate_program::CacheFolder;
use patchgate_summaries_cache::{Access, Bucket, Trouble, WriteError};

use crate::error::{Error, Result};
use crate::options::ProjectOptions;
use crate::run::Workspace;
use crate::{console, store};

pub const EXAMPLES: &str = "\
Examples:
  patchgate cache show
  patchgate cache merge shard-1 shard-2    then run `patchgate baseline`
  patchgate cache verify --store s3://bucket/patchgate";

#[derive(Args)]
pub struct Cache {
    #[command(subcommand)]
    action: Option<Action>,

    /// Where results are kept between runs [default: .patchgate-cache in the root]
    #[arg(long, value_name = "DIR", env = "PATCHGATE_CACHE_DIR", global = true)]
    cache_dir: Option<PathBuf>,

    /// Look after this shared store instead of the folder
    #[arg(long, value_name = "URL", global = true)]
    store: Option<String>,
}

#[derive(Subcommand)]
enum Action {
    /// Print the size of the cache and what it holds (the default)
    Show,
    /// Check every byte; the exit status is 2 when something is damaged
    Verify,
    /// Remove all that the newest baseline does not need, and all that is damaged
    Prune,
    /// Add the contents of other caches, such as those of `baseline --shard`
    Merge {
        #[arg(required = true, value_name = "DIR")]
        others: Vec<PathBuf>,
    },
}

impl Cache {
    pub fn run(self, workspace: &Workspace) -> Result<String> {
        let (cache_dir, store) = (self.cache_dir, self.store);
        let options = ProjectOptions { cache_dir, store, ..ProjectOptions::default() };
        let action = self.action.unwrap_or(Action::Show);
        if let Some(bucket) = store::open(&options)? {
            return action.on_bucket(bucket);
        }
        let folder = &workspace.cache_dir(&options);
        let cache = CacheFolder::open(folder);
        match action {
            Action::Show => Ok(show(&cache, folder)),
            Action::Verify => verify(&cache, folder),
            Action::Prune => prune(&cache, folder),
            Action::Merge { others } => merge(&cache, &others),
        }
    }
}

impl Action {
    fn on_bucket(self, bucket: Box<dyn Bucket>) -> Result<String> {
        let address = PathBuf::from(bucket.address());
        let (access, act): (_, fn(&CacheFolder, &Path) -> Result<String>) = match self {
            Self::Show => (Access::Read, |cache, address| Ok(show(cache, address))),
            Self::Verify => (Access::Read, verify),
            Self::Prune => (Access::Write, prune_bucket),
            Self::Merge { .. } => {
                return Err(Error::new("cannot merge into a store")
                    .cause("`--store` was given to `cache merge`")
                    .help("merge into a folder, then run `patchgate baseline --store URL`"));
            }
        };
        let cache = CacheFolder::in_bucket(bucket, access);
        let result = act(&cache, &address);
        match cache.trouble() {
            Some(Trouble::Failed { address, cause }) => {
                Err(Error::new(format!("cannot use the store `{address}`"))
                    .cause(cause)
                    .help("check its address, the credentials and what they permit"))
            }
            _ => result,
        }
    }
}

fn show(cache: &CacheFolder, folder: &Path) -> String {
    let contents = cache.contents();
    let usage = contents.usage;
    let index = match contents.indexed_at {
        Some(time) => format!(
            "{} units and {} analyses of functions, written {} ago",
            contents.units,
            contents.analyses,
            HumanDuration(time.elapsed().unwrap_or_default())
        ),
        None => "none from this version of patchgate; run `patchgate baseline`".into(),
    };
    let mut text = format!(
        "folder  {}\nsize    {}\npacks   {}\nvalues  {}, of which the index needs {}\nindex   {index}\n",
        folder.display(),
        DecimalBytes(usage.bytes),
        usage.packs,
        usage.values,
        contents.needed_values,
    );
    for file in contents.unreadable {
        text += &format!("ignored {}: {}\n", file.path.display(), file.cause);
    }
    text
}

fn verify(cache: &CacheFolder, folder: &Path) -> Result<String> {
    require_packs(cache, folder, "verify")?;
    let (damage, lost) = cache.verify();
    let mut causes: Vec<String> =
        damage.iter().map(|file| format!("`{}`: {}", file.path.display(), file.cause)).collect();
    causes.extend((lost > 0).then(|| format!("{lost} values that the index needs are lost")));
    if causes.is_empty() {
        return Ok(format!("all {} values are sound\n", cache.usage().values));
    }
    Err(Error::new(format!("the cache in `{}` is damaged", folder.display()))
        .cause(causes.join("; "))
        .help(match cache.trouble() {
            Some(_) => "findings are not affected; `patchgate cache prune` and then `patchgate baseline`, both with `--store`, repair it",
            None => "findings are not affected; `patchgate baseline` repairs it",
        }))
}

fn prune(cache: &CacheFolder, folder: &Path) -> Result<String> {
    require_packs(cache, folder, "prune")?;
    let before = cache.contents();
    if before.indexed_at.is_none() {
        return Err(Error::new(format!("cannot prune `{}`", folder.display()))
            .cause("it has no index from this version of patchgate, so nothing would be left")
            .help("run `patchgate baseline`, which prunes too, or delete the folder"));
    }
    cache.prune().map_err(not_written)?;
    let [before, after] = [before.usage, cache.usage()].map(|usage| DecimalBytes(usage.bytes));
    Ok(format!("pruned from {before} to {after}\n"))
}

fn prune_bucket(cache: &CacheFolder, address: &Path) -> Result<String> {
    // Pruning rewrites the packs that it knows to be damaged.
    cache.verify();
    prune(cache, address)?;
    Ok("pruned; what was retired is deleted by a baseline or a pruning an hour from now\n".into())
}

fn merge(cache: &CacheFolder, folders: &[PathBuf]) -> Result<String> {
    let mut others = Vec::new();
    for folder in folders {
        let other = CacheFolder::open(folder);
        require_packs(&other, folder, "merge")?;
        for file in other.verify().0 {
            console::warn(format!("cannot merge all of `{}`: {}", file.path.display(), file.cause));
        }
        others.push(other);
    }
    let before = cache.usage().values;
    cache.merge(&others).map_err(not_written)?;
    Ok(format!("added {} values\n", cache.usage().values.saturating_sub(before)))
}

fn require_packs(cache: &CacheFolder, folder: &Path, action: &str) -> Result<()> {
    if !cache.is_absent() {
        return Ok(());
    }
    Err(Error::new(format!("cannot {action} `{}`", folder.display()))
        .cause("there is no cache in it")
        .help("name a folder that `patchgate baseline` wrote"))
}

fn not_written(error: WriteError) -> Error {
    Error::new(format!(
        "cannot write the cache in `{}`",
        error.folder.display()
    ))
    .cause(error.cause)
    .help("check the folder's permissions and the free space, or choose another with `--cache-dir`")
}
