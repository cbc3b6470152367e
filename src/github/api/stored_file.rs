//! One file, kept in the history of a git ref outside `refs/heads`.

use base64::prelude::{BASE64_STANDARD, Engine};
use http::Method;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::json;

use super::client::unexpected;
use super::{Answer, Client};

pub struct StoredFile {
    /// Without `refs/`.
    pub git_ref: &'static str,
    pub name: &'static str,
}

pub struct Version {
    pub commit: String,
    pub content: Vec<u8>,
}

#[derive(Deserialize)]
struct Object {
    sha: String,
    #[serde(default)]
    path: String,
}

#[derive(Deserialize)]
struct Ref {
    object: Object,
}

#[derive(Deserialize)]
struct Tree {
    tree: Vec<Object>,
}

#[derive(Deserialize)]
struct Commit {
    tree: Object,
}

#[derive(Deserialize)]
struct Blob {
    content: String,
}

impl StoredFile {
    pub fn read(&self, client: &Client) -> Answer<Option<Version>> {
        let Some(commit) = self.tip(client)? else {
            return Ok(None);
        };
        let Commit { tree } = client.get(&format!("/git/commits/{commit}"))?;
        let Tree { tree } = client.get(&format!("/git/trees/{}", tree.sha))?;
        let file = tree.iter().find(|entry| entry.path == self.name);
        let file = file.ok_or_else(|| unexpected(format!("no `{}`", self.name)))?;
        let Blob { content } = client.get(&format!("/git/blobs/{}", file.sha))?;
        let content = BASE64_STANDARD.decode(content.replace('\n', "")).map_err(unexpected)?;
        Ok(Some(Version { commit, content }))
    }

    /// Fails rather than overwrite a version that is newer than `parent`.
    pub fn write(
        &self,
        client: &Client,
        parent: Option<&str>,
        content: &str,
        message: &str,
    ) -> Answer<()> {
        let file = json!({"path": self.name, "mode": "100644", "type": "blob", "content": content});
        let tree: Object = client.write(Method::POST, "/git/trees", &json!({"tree": [file]}))?;
        let commit = json!({"message": message, "tree": tree.sha, "parents": parent.as_slice()});
        let commit: Object = client.write(Method::POST, "/git/commits", &commit)?;
        if parent.is_some() {
            let path = format!("/git/refs/{}", self.git_ref);
            let body = json!({"sha": commit.sha, "force": false});
            client.write::<IgnoredAny>(Method::PATCH, &path, &body)?;
        } else {
            let body = json!({"ref": format!("refs/{}", self.git_ref), "sha": commit.sha});
            let if_absent = || Ok(self.tip(client)?.is_none().then(|| body.clone()));
            client.write_once(Method::POST, "/git/refs", &body, if_absent)?;
        }
        Ok(())
    }

    fn tip(&self, client: &Client) -> Answer<Option<String>> {
        match client.get::<Ref>(&format!("/git/ref/{}", self.git_ref)) {
            Ok(found) => Ok(Some(found.object.sha)),
            Err(failure) if failure.has_status(404) => Ok(None),
            Err(failure) => Err(failure),
        }
    }
}
