//! The types of a program and of its libraries, and what a name means among them.

use std::collections::BTreeSet;
use std::sync::Arc;

use patchgate_ir::Symbol;
use rustc_hash::FxHashMap;

use crate::format::{Field, FieldRef, Method, MethodRef, Signature, TypeDef};
use crate::{Assembly, platform};

/// A damaged class can be its own base, so every walk upwards needs an end.
const MAX_ANCESTORS: usize = 200;
/// A call with more targets is one of unknown code.
const MAX_TARGETS: usize = 16;

pub struct Hierarchy<'a> {
    types: FxHashMap<&'a str, Defined<'a>>,
    derived: FxHashMap<&'a str, Vec<&'a str>>,
    /// The methods that each source file has.
    pub(crate) units: FxHashMap<&'a str, Vec<Defined<'a>>>,
    /// By the address of a method's assembly, and its place there.
    files: FxHashMap<(usize, usize), &'a str>,
    /// The types that several projects define, as each program does `Program`.
    namesakes: BTreeSet<&'a str>,
}

/// A type or a method, by its place in an assembly.
#[derive(Clone, Copy)]
pub(crate) struct Defined<'a> {
    pub assembly: &'a Assembly,
    pub index: usize,
    /// Its assembly is built from the project's sources.
    pub is_own: bool,
}

impl<'a> Defined<'a> {
    pub fn class(self) -> &'a TypeDef {
        &self.assembly.types[self.index]
    }

    pub fn method(self) -> &'a Method {
        &self.assembly.methods[self.index]
    }

    fn is_in(self, assembly: &Assembly) -> bool {
        std::ptr::eq(self.assembly, assembly)
    }

    fn key(self) -> (usize, usize) {
        (std::ptr::from_ref(self.assembly).addr(), self.index)
    }

    pub fn owner(self) -> Self {
        Self { index: self.method().class, ..self }
    }

    pub fn methods(self) -> impl Iterator<Item = Self> + Clone {
        self.class().methods.clone().map(move |index| Self { index, ..self })
    }
}

/// A property's accessor has a colon, and what the compiler has added to a name follows a `$`.
pub(crate) fn symbol(class: &str, name: &str, signature: &Signature) -> String {
    let name = match (name, name.strip_prefix('<').and_then(|it| it.rsplit_once('>'))) {
        (".ctor", _) => "<init>".to_owned(),
        (".cctor", _) => "<clinit>".to_owned(),
        (_, Some((around, own))) => format!("{}$lambda{own}", written_name(around)),
        _ => {
            let (interface, own) = name.rsplit_once('.').unwrap_or(("", name));
            let own = if matches!(own.get(..4), Some("get_" | "set_")) {
                own.replacen('_', ":", 1)
            } else {
                own.to_owned()
            };
            if interface.is_empty() {
                own
            } else {
                format!("{own}${}", interface.replace('.', "_"))
            }
        }
    };
    format!("{class}{}{name}{signature}", if signature.has_this { "#" } else { "." })
}

/// `Run` for a lambda in that method, for its `I.Run`, and for `get_Run`.
pub(crate) fn written_name(method: &str) -> &str {
    let around =
        method.strip_prefix('<').and_then(|it| it.trim_start_matches('<').split('>').next());
    let name = around.unwrap_or(method).rsplit('.').next().unwrap_or_default();
    name.strip_prefix("get_").or(name.strip_prefix("set_")).unwrap_or(name)
}

impl<'a> Hierarchy<'a> {
    /// Each assembly comes with the repository's path for each of its documents that it has.
    pub fn new(assemblies: impl IntoIterator<Item = (&'a Assembly, &'a [Option<String>])>) -> Self {
        let (types, derived, units, files, namesakes) = Default::default();
        let mut hierarchy = Self { types, derived, units, files, namesakes };
        for (assembly, paths) in assemblies {
            let is_own = paths.iter().any(Option::is_some);
            for (index, class) in assembly.types.iter().enumerate() {
                let defined = Defined { assembly, index, is_own };
                if hierarchy.types.entry(&class.name).or_insert(defined).is_in(assembly) {
                    class.bases.iter().for_each(|it| {
                        hierarchy.derived.entry(it.name()).or_default().push(&class.name)
                    });
                } else if is_own {
                    hierarchy.namesakes.insert(&class.name);
                }
                hierarchy.place_methods(defined, paths);
            }
        }
        hierarchy
    }

    /// A method with no lines goes with the others of its class. Without a PDB, all are in the first file.
    fn place_methods(&mut self, class: Defined<'a>, paths: &'a [Option<String>]) {
        let pdb = &class.assembly.pdb;
        let document = |method: Defined| {
            let mut points = pdb.points(crate::lower::written_body(method).index).iter();
            points.rfind(|it| it.line > 0).map(|it| it.document)
        };
        let usual = class.methods().find_map(document).or(pdb.documents.is_empty().then_some(0));
        for method in class.methods().filter(|it| {
            class.is_own && it.method().has_code() && !crate::lower::is_machine(class.class())
        }) {
            if let Some(Some(path)) = document(method).or(usual).and_then(|it| paths.get(it)) {
                // A file that several projects share is analysed as the first has it.
                let unit = self.units.entry(path).or_default();
                if unit.first().is_none_or(|it| it.is_in(class.assembly)) {
                    unit.push(method);
                    self.files.insert(method.key(), path);
                }
            }
        }
    }

    pub(crate) fn class(&self, name: &str) -> Option<Defined<'a>> {
        self.types.get(name).copied()
    }

    /// With their values, if only one of the project's enums has this plain name.
    pub(crate) fn enum_members(&self, plain_name: &str) -> Option<Vec<(&'a str, &'a [u8])>> {
        let names = self
            .derived
            .get("System.Enum")?
            .iter()
            .filter(|it| it.rsplit(['.', '$']).next() == Some(plain_name));
        let [class] =
            names.filter_map(|it| self.class(it)).filter(|it| it.is_own).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let fields = class.assembly.fields[class.class().fields.clone()].iter();
        Some(fields.filter_map(|it| Some((&*it.name, it.value.as_deref()?))).collect())
    }

    /// `None` for a method whose code is not analysed.
    pub(crate) fn symbol(&self, method: Defined<'a>) -> Option<Symbol> {
        let (file, own) = (self.files.get(&method.key())?, method.method());
        let symbol = symbol(&method.owner().class().name, &own.name, &own.signature);
        Some(if own.is_private() { format!("{symbol}@{file}") } else { symbol }.into())
    }

    pub(crate) fn bases(&self, name: &str) -> Vec<&'a str> {
        match self.class(name) {
            Some(own) => own.class().bases.iter().map(|it| it.name()).collect(),
            None => platform::bases(name).to_vec(),
        }
    }

    /// The type itself and all that it derives from, the nearest first.
    pub(crate) fn ancestors<'n>(&self, name: &'n str) -> Vec<&'n str>
    where
        'a: 'n,
    {
        let (mut all, mut next) = (vec![name], 0);
        while let Some(own) = all.get(next).filter(|_| next < MAX_ANCESTORS) {
            for base in self.bases(own) {
                all.extend((!all.contains(&base)).then_some(base));
            }
            next += 1;
        }
        all
    }

    /// As code in the assembly `from` means it.
    pub(crate) fn method(&self, named: &MethodRef, from: &'a Assembly) -> Option<Defined<'a>> {
        let (name, mut class) = (named.class.name(), self.class(named.class.name())?);
        if self.namesakes.contains(name) {
            let index = from.types.iter().position(|it| &*it.name == name)?;
            class = Defined { assembly: from, index, is_own: true };
        }
        class.methods().find(|it| {
            let (Method { name, signature, .. }, wanted) = (it.method(), &named.signature);
            *name == named.name
                && signature.type_parameters == wanted.type_parameters
                && signature.parameters == wanted.parameters
                && signature.result == wanted.result
        })
    }

    pub(crate) fn field(&self, named: &FieldRef) -> Option<&'a Field> {
        let class = self.class(named.class.name())?;
        class.assembly.fields[class.class().fields.clone()].iter().find(|it| it.name == named.name)
    }

    /// The method that a call of `virtual` runs on an object of `class`, if that is certain.
    pub(crate) fn implementation(
        &self,
        class: Defined<'a>,
        declared: Defined<'a>,
    ) -> Option<Defined<'a>> {
        let (wanted, owner) = (declared.method(), declared.owner().class());
        let interface = platform::model_name(&owner.name);
        let fits = |it: &Defined| {
            let (own, (qualifier, name)) =
                (it.method(), it.method().name.rsplit_once('.').unwrap_or(("", &it.method().name)));
            let mut pairs = own.signature.parameters.iter().zip(&wanted.signature.parameters);
            name == wanted.name
                && own.is_virtual()
                && (qualifier.is_empty() || qualifier.split('<').next() == Some(&interface))
                && (owner.is_interface || !own.is_new() || it.owner().class().name == owner.name)
                && own.signature.parameters.len() == wanted.signature.parameters.len()
                && pairs.all(|(own, wanted)| own == wanted || wanted.is_generic())
        };
        let parent = |it: &Defined<'a>| self.class(it.class().bases.first()?.name());
        let mut classes = std::iter::successors(Some(class), parent)
            .take(MAX_ANCESTORS)
            .chain([declared.owner()]);
        let found: Vec<Defined> = classes.find_map(|it| {
            Some(it.methods().filter(fits).collect::<Vec<_>>()).filter(|it| !it.is_empty())
        })?;
        let explicit = found.iter().find(|it| it.method().name.contains('.'));
        explicit.or(found.first().filter(|_| found.len() == 1)).copied()
    }

    /// What a virtual call can run, if all of it is the project's code.
    pub(crate) fn targets(&self, declared: Defined<'a>) -> Option<Vec<Defined<'a>>> {
        let (mut found, mut open) = (BTreeSet::new(), vec![&*declared.owner().class().name]);
        while let Some(name) = open.pop() {
            if found.insert(name) {
                open.extend(self.derived.get(name).into_iter().flatten());
            }
        }
        let classes =
            found.into_iter().filter_map(|it| self.class(it)).filter(|it| !it.class().is_abstract);
        // A struct's method takes the address of its value, which a box does not show.
        let target = |class: Defined<'a>| {
            let method =
                self.implementation(class, declared).filter(|_| !class.class().is_struct)?;
            Some((self.symbol(method)?, method))
        };
        let targets: std::collections::BTreeMap<Arc<str>, Defined> =
            classes.map(target).collect::<Option<_>>()?;
        (1..=MAX_TARGETS).contains(&targets.len()).then(|| targets.into_values().collect())
    }
}
