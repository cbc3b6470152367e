//! The classes of a program, of its libraries and of the platform, and what a name means among them.

use std::collections::BTreeSet;
use std::sync::{Arc, RwLock};

use patchgate_ir::{FIRST_FIELD, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::header::{self, Field, Interface, Method};
use crate::jdk::Platform;
use crate::{Jdk, Problem};

/// A damaged class can be its own base, so every walk upwards needs an end.
const MAX_ANCESTORS: usize = 200;
/// A call with more targets is one of unknown code.
const MAX_TARGETS: usize = 16;

pub(crate) struct Class {
    pub interface: Interface,
    /// `None` for a library's class, whose code is not analysed.
    pub source: Option<String>,
}

pub struct Hierarchy {
    classes: FxHashMap<String, Arc<Class>>,
    subclasses: FxHashMap<String, Vec<String>>,
    lambda_types: FxHashSet<String>,
    platform: Platform,
    platform_classes: RwLock<FxHashMap<String, Option<Arc<Class>>>>,
    ancestors: RwLock<FxHashMap<String, Arc<[String]>>>,
}

/// A method, with the class that declares it.
#[derive(Clone)]
pub(crate) struct Declared {
    pub class: Arc<Class>,
    index: usize,
}

/// What a virtual call can run.
pub(crate) enum Dispatch {
    /// The project's methods, sorted.
    Targets(Vec<Symbol>),
    /// The project overrides nothing.
    Library,
    Unknown,
}

impl Declared {
    pub fn method(&self) -> &Method {
        &self.class.interface.methods[self.index]
    }

    pub fn symbol(&self) -> Symbol {
        let method = self.method();
        let file = self.class.source.as_deref().filter(|_| method.is_private);
        symbol(&self.class.interface.name, &method.name, &method.descriptor, method.is_static, file)
    }
}

/// `file` is given for a private method.
pub(crate) fn symbol(
    class: &str,
    name: &str,
    descriptor: &str,
    is_static: bool,
    file: Option<&str>,
) -> Symbol {
    let (sign, at) = (if is_static { "." } else { "#" }, if file.is_some() { "@" } else { "" });
    [class, sign, name, descriptor, at, file.unwrap_or_default()].concat().into()
}

impl Hierarchy {
    /// Each class comes with the path of its source, if it has one. Of two with one name, the first counts.
    pub fn new(
        all: impl IntoIterator<Item = (Interface, Option<String>)>,
        jdk: &Jdk,
    ) -> Result<Self, Problem> {
        let mut hierarchy = Self {
            classes: FxHashMap::default(),
            subclasses: FxHashMap::default(),
            lambda_types: FxHashSet::default(),
            platform: jdk.open()?,
            platform_classes: RwLock::default(),
            ancestors: RwLock::default(),
        };
        for (interface, source) in all {
            if !hierarchy.classes.contains_key(&interface.name) {
                for base in interface.bases() {
                    hierarchy
                        .subclasses
                        .entry(base.clone())
                        .or_default()
                        .push(interface.name.clone());
                }
                hierarchy.lambda_types.extend(interface.lambda_types.iter().cloned());
                hierarchy
                    .classes
                    .insert(interface.name.clone(), Arc::new(Class { interface, source }));
            }
        }
        Ok(hierarchy)
    }

    pub(crate) fn class(&self, name: &str) -> Option<Arc<Class>> {
        self.classes.get(name).cloned().or_else(|| {
            remembered(&self.platform_classes, name, || {
                let bytes = self.platform.class(name)?;
                let interface = Interface::of(&header::parse(&bytes, false).ok()?);
                Some(Arc::new(Class { interface, source: None }))
            })
        })
    }

    pub(crate) fn is_of_platform(&self, name: &str) -> bool {
        !self.classes.contains_key(name) && self.class(name).is_some()
    }

    /// The class itself, its superclasses, and then their interfaces, the nearest first.
    pub(crate) fn ancestors(&self, name: &str) -> Arc<[String]> {
        remembered(&self.ancestors, name, || {
            let parent = |name: &String| self.class(name)?.interface.parent.clone();
            let mut all: Vec<String> =
                std::iter::successors(Some(name.to_owned()), parent).take(MAX_ANCESTORS).collect();
            let mut next = 0;
            while let Some(own) = all.get(next).filter(|_| next < MAX_ANCESTORS) {
                for interface in self.class(own).iter().flat_map(|it| &it.interface.interfaces) {
                    if !all.contains(interface) {
                        all.push(interface.clone());
                    }
                }
                next += 1;
            }
            all.into()
        })
    }

    pub(crate) fn derives(&self, class: &str, base: &str) -> bool {
        self.ancestors(class).iter().any(|it| it == base)
    }

    /// A superclass's method comes before an interface's, and one with a body before one without.
    pub(crate) fn method(&self, class: &str, name: &str, descriptor: &str) -> Option<Declared> {
        let (ancestors, mut first) = (self.ancestors(class), None);
        for class in ancestors.iter().filter_map(|it| self.class(it)) {
            let mut methods = class.interface.methods.iter();
            let Some(index) = methods.position(|it| it.name == name && it.descriptor == descriptor)
            else {
                continue;
            };
            let found = Declared { class, index };
            if !found.class.interface.is_interface || !found.method().is_abstract {
                return Some(found);
            }
            first = first.or(Some(found));
        }
        first
    }

    /// With the class that declares it, and its offset in an object.
    pub(crate) fn field(&self, class: &str, name: &str) -> Option<(Arc<Class>, Field, u64)> {
        let own_fields =
            |class: &Class| class.interface.fields.iter().filter(|it| !it.is_static).count();
        self.ancestors(class).iter().filter_map(|it| self.class(it)).find_map(|class| {
            let fields = &class.interface.fields;
            let index = fields.iter().position(|it| it.name == name)?;
            let bases = self.ancestors(&class.interface.name);
            let inherited: usize =
                bases[1..].iter().filter_map(|it| self.class(it)).map(|it| own_fields(&it)).sum();
            let place = inherited + fields[..index].iter().filter(|it| !it.is_static).count();
            Some((class.clone(), fields[index].clone(), FIRST_FIELD + 8 * place as u64))
        })
    }

    /// The class and all that derive from it, sorted.
    pub(crate) fn descendants(&self, class: &str) -> Vec<Arc<Class>> {
        let (mut found, mut open) = (BTreeSet::new(), vec![class]);
        while let Some(name) = open.pop() {
            if found.insert(name) {
                open.extend(self.subclasses.get(name).into_iter().flatten().map(String::as_str));
            }
        }
        found.into_iter().filter_map(|it| self.classes.get(it).cloned()).collect()
    }

    /// For a call on an object of one of the project's classes.
    pub(crate) fn dispatch(&self, class: &str, name: &str, descriptor: &str) -> Dispatch {
        let (mut targets, mut has_other) = (BTreeSet::new(), false);
        for own in self.descendants(class) {
            let is_lambda_type = self.lambda_types.contains(&own.interface.name);
            match self.method(&own.interface.name, name, descriptor) {
                Some(found) if found.method().is_abstract && is_lambda_type => {
                    return Dispatch::Unknown;
                }
                Some(found) if found.method().is_abstract && own.interface.is_abstract => {}
                Some(found) if found.class.source.is_some() && !found.method().is_abstract => {
                    targets.insert(found.symbol());
                }
                _ => has_other = true,
            }
        }
        match (targets.len(), has_other) {
            (0, _) => Dispatch::Library,
            (1..=MAX_TARGETS, false) => Dispatch::Targets(targets.into_iter().collect()),
            _ => Dispatch::Unknown,
        }
    }
}

fn remembered<T: Clone>(
    known: &RwLock<FxHashMap<String, T>>,
    name: &str,
    find: impl FnOnce() -> T,
) -> T {
    let found = known.read().expect("no panic while locked").get(name).cloned();
    found.unwrap_or_else(|| {
        let value = find();
        known.write().expect("no panic while locked").insert(name.to_owned(), value.clone());
        value
    })
}
