//! Sets up `object_store` for one provider, from that provider's usual variables.

use std::collections::BTreeMap;
use std::str::FromStr;

use object_store::aws::AmazonS3Builder;
use object_store::azure::MicrosoftAzureBuilder;
use object_store::gcp::GoogleCloudStorageBuilder;
use object_store::{ClientOptions, ObjectStore, RetryConfig};

use super::variables;

#[derive(Clone, Copy)]
pub enum Provider {
    S3,
    Google,
    Azure,
}

impl Provider {
    /// The library's own errors can quote a key, so none is passed on.
    pub fn connect(self, bucket: &str) -> Result<Box<dyn ObjectStore>, String> {
        // It fails only where a provider is installed already.
        #[allow(deprecated, reason = "the post-quantum provider is a large C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        // The client above this times each request by its size, and repeats it.
        let options = ClientOptions::new().with_timeout_disabled();
        let once = RetryConfig { max_retries: 0, ..RetryConfig::default() };
        let unusable = |needs: &str| format!("its variables are incomplete or malformed; {needs}");
        Ok(match self {
            Self::S3 => {
                let builder = AmazonS3Builder::new().with_client_options(options).with_retry(once);
                // Files are deleted one by one, and some stores lack the request for many.
                let builder = builder.with_disable_bulk_delete(true);
                let builder = configure(builder, "AWS_", AmazonS3Builder::with_config)?;
                Box::new(builder.with_bucket_name(bucket).build().map_err(|_| {
                    unusable("`AWS_ACCESS_KEY_ID` and `AWS_SECRET_ACCESS_KEY` go together")
                })?)
            }
            Self::Google => {
                let builder =
                    GoogleCloudStorageBuilder::new().with_client_options(options).with_retry(once);
                let builder =
                    configure(builder, "GOOGLE_", GoogleCloudStorageBuilder::with_config)?;
                Box::new(builder.with_bucket_name(bucket).build().map_err(|_| {
                    unusable("`GOOGLE_SERVICE_ACCOUNT_KEY` takes a service account's key in JSON")
                })?)
            }
            Self::Azure => {
                let builder =
                    MicrosoftAzureBuilder::new().with_client_options(options).with_retry(once);
                let builder = configure(builder, "AZURE_", MicrosoftAzureBuilder::with_config)?;
                Box::new(builder.with_container_name(bucket).build().map_err(|_| {
                    unusable("it needs `AZURE_STORAGE_ACCOUNT_NAME`, and a key is in Base64")
                })?)
            }
        })
    }
}

fn configure<Builder, Key: FromStr>(
    mut builder: Builder,
    prefix: &str,
    set: fn(Builder, Key, String) -> Builder,
) -> Result<Builder, String> {
    let variables = variables::starting_with(prefix)?;
    for (name, value) in &variables {
        if let Ok(key) = name.to_ascii_lowercase().parse() {
            check(name, value, prefix, &variables)?;
            builder = set(builder, key, value.clone());
        }
    }
    Ok(builder)
}

/// Refuses what would make the library panic, or fail without a cause.
fn check(
    name: &str,
    value: &str,
    prefix: &str,
    all: &BTreeMap<String, String>,
) -> Result<(), String> {
    let is_secret = ["KEY", "TOKEN", "SECRET"].iter().any(|it| name.contains(it));
    // A fork's run gets empty secrets. Some other identity, such as the machine's, was not meant.
    if value.is_empty() && is_secret && name != "AWS_SESSION_TOKEN" {
        return Err(format!("`{name}` is empty"));
    }
    if value.contains(char::is_control) && name != "GOOGLE_SERVICE_ACCOUNT_KEY" {
        return Err(format!("`{name}` holds a line break or another control character"));
    }
    if name.ends_with("REGION") && !value.chars().all(|it| it.is_ascii_alphanumeric() || it == '-')
    {
        return Err(format!("`{name}` is not the name of a region"));
    }
    let is_endpoint =
        ["AWS_ENDPOINT", "AZURE_ENDPOINT", "AZURE_STORAGE_ENDPOINT", "GOOGLE_BASE_URL"];
    if !is_endpoint.iter().any(|it| name.starts_with(it)) {
        return Ok(());
    }
    let is_url = reqwest::Url::parse(value).is_ok();
    let permission = format!("{prefix}ALLOW_HTTP");
    match value.parse::<http::Uri>().ok().as_ref().and_then(http::Uri::scheme_str) {
        Some("https") if is_url => Ok(()),
        Some("http") if is_url && all.contains_key(&permission) => Ok(()),
        Some("http") if is_url => {
            Err(format!("`{name}` has no TLS; allow that with `{permission}=true`"))
        }
        _ => Err(format!("`{name}` is not an `https://` URL")),
    }
}
