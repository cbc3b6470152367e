//! Calls of libraries: which models may apply, and what the declaration says where none does.

use cafebabe::ClassFile;
use cafebabe::constant_pool::ConstantPoolItem;
use patchgate_ir::{CallTraits, Giving, Handling, LibraryCall, Op, Operand, Type};

use super::builder::{Builder, Known};
use super::calls::Invocation;
use crate::descriptor::JavaType;
use crate::hierarchy::symbol;

const CLOSEABLE: &str = "java.lang.AutoCloseable";
/// No object of these classes ever changes.
const VALUES: [&str; 14] = [
    "java.lang.String",
    "java.lang.Integer",
    "java.lang.Long",
    "java.lang.Short",
    "java.lang.Byte",
    "java.lang.Character",
    "java.lang.Boolean",
    "java.lang.Double",
    "java.lang.Float",
    "java.lang.Class",
    "java.lang.Enum",
    "java.lang.Math",
    "java.math.BigInteger",
    "java.math.BigDecimal",
];
/// A method that takes one of these only reads it, and runs none of the project's code.
const DATA: [&str; 6] = [
    "java.lang.CharSequence",
    "java.nio.file.Path",
    "java.io.File",
    "java.nio.charset.Charset",
    "java.util.Optional",
    "java.lang.Throwable",
];
const CONTAINERS: [&str; 2] = ["java.lang.Iterable", "java.util.Map"];
/// These tell of an object, and leave it as it is.
const QUESTIONS: [&str; 7] =
    ["toString", "equals", "hashCode", "getClass", "stream", "notify", "notifyAll"];
/// No model is filed under these.
const UNTELLING: [&str; 4] = [
    "java.io.Serializable",
    "java.lang.Comparable",
    "java.lang.Cloneable",
    "java.util.RandomAccess",
];

/// The methods of these throw on null, unless they are [`LENIENT`].
const STRICT: [&str; 12] = [
    "java.lang.String",
    "java.lang.Class",
    "java.util.Arrays",
    "java.util.Collections",
    "java.util.regex.Pattern",
    "java.nio.ByteBuffer",
    "java.nio.charset.Charset",
    "java.nio.file.Files",
    "java.net.URLDecoder",
    "java.net.URLEncoder",
    "java.io.InputStreamReader",
    "java.io.OutputStreamWriter",
];
const LENIENT: [&str; 15] = [
    "createTempDirectory",
    "equals",
    "equalsIgnoreCase",
    "deepEquals",
    "hashCode",
    "deepHashCode",
    "toString",
    "deepToString",
    "format",
    "forName",
    "getMethod",
    "getDeclaredMethod",
    "getConstructor",
    "getDeclaredConstructor",
    "createTempFile",
];

/// The collections that a class names which may be changed while they are iterated.
pub fn concurrent_collections<'a>(class: &'a ClassFile<'a>) -> impl Iterator<Item = &'static str> {
    class.constantpool_iter().filter_map(|item| {
        let ConstantPoolItem::ClassInfo(name) = item else { return None };
        let name = name.strip_prefix("java/util/concurrent/")?;
        ["Map", "Set", "List", "Queue", "Deque"].into_iter().find(|kind| name.contains(kind))
    })
}

/// The parameters of a method of the platform's that must not be null.
pub fn strict_parameters(call: &Invocation) -> Vec<usize> {
    let is_listed = STRICT.contains(&&*call.class)
        || matches!(call.name, "addAll" | "putAll" | "write" | "read")
            && call.class.starts_with("java.");
    let is_strict = |&index: &usize| {
        let ty = call.signature.parameters[index];
        // What can be anything can be null, and so can a comparator.
        ty.class().is_none_or(|it| it != "java.lang.Object" && it != "java.util.Comparator")
    };
    let count = if is_listed && !LENIENT.contains(&call.name) {
        call.signature.parameters.len()
    } else {
        0
    };
    (0..count).filter(is_strict).collect()
}

impl Builder<'_, '_> {
    pub fn call_library(&mut self, call: &Invocation, result: Option<Type>) -> Option<Operand> {
        self.run_lambda_once(call);
        if call.object.as_ref().is_some_and(|it| it.known == Known::Page) {
            for argument in
                call.arguments.iter().filter(|it| matches!(it.operand, Operand::Temp(_)))
            {
                if self.type_of(&argument.operand) == Type::Pointer {
                    self.machine("$page", vec![argument.operand.clone()], false, None);
                }
            }
        }
        let hierarchy = self.context.hierarchy;
        let declaring = call.declared.as_ref().map_or(&call.class, |it| &it.class.interface.name);
        let is_platform = hierarchy.is_of_platform(declaring) || call.class.starts_with('[');
        let mut letters: Vec<u8> = call
            .object
            .iter()
            .map(|_| self.handling_of_object(call, declaring, is_platform) as u8)
            .collect();
        letters.extend(
            call.signature
                .parameters
                .iter()
                .map(|&ty| self.handling_of_argument(call, ty, is_platform) as u8),
        );
        let is_value = VALUES.contains(&&**declaring);
        letters.push(match call.name {
            _ if !is_platform && call.name != "new" => Giving::Anything,
            "new" | "toString" | "clone" => Giving::Made,
            "random" => Giving::Anything,
            // These of `Class` and the boxes can give null.
            name if is_value && name.starts_with("get") && declaring != "java.lang.String" => {
                Giving::Anything
            }
            _ if is_value && letters.iter().all(|&it| it == Handling::Reads as u8) => {
                Giving::Computed
            }
            _ => Giving::Derived,
        } as u8);

        let first = call.signature.parameters.first().map(|it| it.plain_name()).unwrap_or_default();
        let is_safe_iteration = call.name == "iterator"
            && self.context.concurrent_collections.iter().any(|&kind| match &*call.class {
                "java.util.Set" => matches!(kind, "Map" | "Set"),
                "java.util.List" => kind == "List",
                _ => true,
            });
        let ancestors = hierarchy.ancestors(&call.class);
        // A constructor is not inherited.
        let count = match call.name {
            _ if is_safe_iteration => 0,
            "new" | "<init>" => 1,
            _ => ancestors.len(),
        };
        let is_telling = |it: &&str| {
            !UNTELLING.contains(it)
                && !it.starts_with("java.lang.constant.")
                && (*it != "java.lang.Object" || it == declaring)
        };
        let classes = ancestors[..count].iter().map(String::as_str).filter(is_telling);
        let names = [call.name, &first].into_iter().chain(classes).collect::<Vec<_>>().join(" ");

        let is_harmless = is_platform || declaring.contains("Log");
        // A setter declares a failure for the sake of a closed object, and a socket that cannot
        // connect closes itself.
        let is_safe = ["set", "is", "connect"].iter().any(|it| call.name.starts_with(it))
            && is_platform
            && hierarchy.derives(&call.class, CLOSEABLE);
        if call.name != "close"
            && !is_safe
            && !hierarchy.derives(&call.class, "java.io.ByteArrayOutputStream")
        {
            self.note_exceptions(call.throws(), true, is_harmless);
        }
        self.emit(Op::library_note(LibraryCall { names: &names, letters: &letters }));
        self.emit_call(
            call,
            symbol(&call.class, call.name, call.descriptor, call.object.is_none(), None),
            result,
        )
    }

    fn is_closeable(&self, ty: Option<JavaType>) -> bool {
        ty.and_then(JavaType::class)
            .is_some_and(|it| self.context.hierarchy.derives(&it, CLOSEABLE))
    }

    fn handling_of_object(
        &self,
        call: &Invocation,
        declaring: &str,
        is_platform: bool,
    ) -> Handling {
        let hierarchy = self.context.hierarchy;
        let is_query = ["is", "get", "has", "contains", "peek", "indexOf", "flush"]
            .iter()
            .any(|it| call.name.starts_with(it));
        if VALUES.contains(&declaring)
            || QUESTIONS.contains(&call.name)
            || call.class.starts_with('[')
        {
            Handling::Reads
        } else if !is_platform {
            Handling::Runs
        } else if call.name == "<init>"
            || !hierarchy.derives(declaring, CLOSEABLE)
                && !hierarchy.derives(&call.class, CLOSEABLE)
        {
            let is_read = DATA.contains(&declaring)
                || (is_query && CONTAINERS.iter().any(|it| hierarchy.derives(declaring, it)));
            if is_read { Handling::Reads } else { Handling::Changes }
        } else if hierarchy.class(&call.class).is_some_and(|it| it.source.is_some()) {
            // What it inherits may run what it overrides.
            Handling::Changes
        } else if (call.name == "register" || self.is_closeable(call.signature.result))
            && !matches!(call.name, "append" | "printf" | "format")
            && !declaring.contains("Zip")
            && !declaring.contains("Jar")
        {
            Handling::Keeps
        } else if !is_query
            && (!call.throws().is_empty()
                || ["print", "write", "next"].iter().any(|it| call.name.starts_with(it)))
        {
            Handling::Uses
        } else {
            Handling::Reads
        }
    }

    fn handling_of_argument(&self, call: &Invocation, ty: JavaType, is_platform: bool) -> Handling {
        let (hierarchy, class) = (self.context.hierarchy, ty.class().unwrap_or_default());
        let is_given_away =
            matches!(call.name, "new" | "<init>") || self.is_closeable(call.signature.result);
        let is_text = matches!(
            &*call.class,
            "java.lang.String"
                | "java.lang.StringBuilder"
                | "java.io.PrintStream"
                | "java.io.PrintWriter"
                | "java.util.Objects"
        );
        match () {
            _ if ty.lowered() != Type::Pointer
                || VALUES.contains(&&*class)
                || DATA.contains(&&*class) =>
            {
                Handling::Reads
            }
            _ if !is_platform => Handling::Runs,
            _ if ty.is_array() => Handling::Changes,
            _ if self.is_closeable(Some(ty))
                && !is_given_away
                && !["set", "register"].iter().any(|it| call.name.starts_with(it)) =>
            {
                Handling::Uses
            }
            _ if class == "java.lang.Object" && (is_text || QUESTIONS.contains(&call.name)) => {
                Handling::Reads
            }
            _ if class == "java.lang.Object" && !call.class.contains("reflect") => Handling::Keeps,
            _ if CONTAINERS.iter().any(|it| hierarchy.derives(&class, it)) => {
                if is_given_away {
                    Handling::Keeps
                } else {
                    Handling::Changes
                }
            }
            _ if hierarchy.class(&class).is_some_and(|it| it.interface.is_interface) => {
                Handling::Runs
            }
            _ => Handling::Changes,
        }
    }

    /// A final field such as `System.in` is a method with no arguments, so that it can have a model.
    pub fn read_platform_constant(&mut self, class: &str, name: &str, ty: JavaType) -> Option<()> {
        self.emit(Op::library_note(LibraryCall {
            names: &format!("{name}  {class}"),
            letters: &[Giving::Computed as u8],
        }));
        let value = self.emit_plain_call(
            symbol(class, name, "()=", true, None),
            Vec::new(),
            CallTraits::default(),
            Some(ty.lowered()),
        )?;
        self.push(value, ty.0 == "C")
    }
}
