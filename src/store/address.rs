//! `SCHEME://BUCKET/FOLDER`.

use object_store::path::Path;

use super::provider::Provider;
use crate::error::{Error, Result};

pub struct Address {
    pub url: String,
    pub provider: Provider,
    pub bucket: String,
    pub folder: Path,
}

impl Address {
    /// An error never repeats the text, which may hold a password or a signature.
    pub fn parse(url: &str) -> Result<Self> {
        let refuse = |cause: &str| {
            Error::new("cannot use the address of the store").cause(cause).help(
                "write `s3://BUCKET/FOLDER`, `gs://BUCKET/FOLDER` or `az://CONTAINER/FOLDER`, \
                 and give credentials and endpoints in variables, such as `AWS_ENDPOINT_URL`",
            )
        };
        let (provider, rest) = match url.split_once("://") {
            Some(("s3", rest)) => (Provider::S3, rest),
            Some(("gs", rest)) => (Provider::Google, rest),
            Some(("az", rest)) => (Provider::Azure, rest),
            _ => return Err(refuse("it does not start with `s3://`, `gs://` or `az://`")),
        };
        if !rest.chars().all(|it| it.is_ascii_alphanumeric() || "-_./".contains(it)) {
            return Err(refuse("its names may hold only letters, digits, `-`, `_` and `.`"));
        }
        let (bucket, folder) = rest.split_once('/').unwrap_or((rest, ""));
        if !bucket.starts_with(|it: char| it.is_ascii_alphanumeric()) {
            return Err(refuse("it names no bucket"));
        }
        let folder = Path::parse(folder)
            .map_err(|_| refuse("a part of its folder is empty, `.` or `..`"))?;
        Ok(Self { url: url.to_owned(), provider, bucket: bucket.to_owned(), folder })
    }
}
