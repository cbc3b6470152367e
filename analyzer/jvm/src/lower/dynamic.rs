//! `invokedynamic`: lambdas, string concatenation, and what records and pattern switches need.

use std::rc::Rc;

use cafebabe::attributes::{AttributeData, BootstrapMethodEntry};
use cafebabe::constant_pool::{BootstrapArgument, InvokeDynamic, ReferenceKind};
use patchgate_ir::{CallTraits, Giving, Handling, LibraryCall, Op, Operand, Type};

use super::builder::{Builder, Known, Lambda};
use super::calls::Invocation;
use crate::descriptor::{Signature, dotted};

/// These run their lambda before they return.
const RUNNERS: [&str; 4] = ["forEach", "forEachRemaining", "removeIf", "ifPresent"];

impl<'a> Builder<'a, '_> {
    pub fn invoke_dynamic(&mut self, call: &'a InvokeDynamic<'a>) -> Option<()> {
        let bootstrap =
            self.context.class.attributes.iter().find_map(|attribute| match &attribute.data {
                AttributeData::BootstrapMethods(all) => all.get(usize::from(call.attr_index)),
                _ => None,
            })?;
        let (name, signature) =
            (&call.name_and_type.name, Signature::of(&call.name_and_type.descriptor)?);
        let args: Vec<Operand> =
            self.take_arguments(&signature)?.into_iter().map(|it| it.operand).collect();
        let (callee, handling, giving) = match &*bootstrap.method.class_name {
            "java/lang/invoke/StringConcatFactory" => ("$.concat()", Handling::Reads, Giving::Made),
            // Whoever gets it may run it at any time, on what it has captured.
            "java/lang/invoke/LambdaMetafactory" => ("$.lambda()", Handling::Changes, Giving::Made),
            "java/lang/runtime/ObjectMethods" | "java/lang/runtime/SwitchBootstraps" => {
                ("$.inspect()", Handling::Reads, Giving::Computed)
            }
            _ => ("$.link()", Handling::Runs, Giving::Anything),
        };
        let letters: Vec<u8> = args.iter().map(|_| handling as u8).chain([giving as u8]).collect();
        let lambda =
            self.lambda_of(bootstrap, name, &args).filter(|_| handling == Handling::Changes);
        self.emit(Op::library_note(LibraryCall { names: "$ ", letters: &letters }));
        let Some(value) = self.emit_plain_call(
            callee.into(),
            args,
            CallTraits::default(),
            signature.result.map(|it| it.lowered()),
        ) else {
            return Some(());
        };
        self.push(value, false)?;
        self.stack.last_mut()?.known =
            lambda.map_or(Known::Nothing, |it| Known::Lambda(Rc::new(it)));
        Some(())
    }

    /// For a lambda, or a reference to one of the project's methods that cannot be overridden.
    fn lambda_of(
        &self,
        bootstrap: &BootstrapMethodEntry,
        method: &str,
        captured: &[Operand],
    ) -> Option<Lambda> {
        let BootstrapArgument::MethodHandle(handle) = bootstrap.arguments.get(1)? else {
            return None;
        };
        let (name, descriptor) = (&*handle.member_ref.name, &*handle.member_ref.descriptor);
        let named = || {
            let found =
                self.context.hierarchy.method(&dotted(&handle.class_name), name, descriptor)?;
            (found.class.source.is_some()
                && (found.method().is_static || found.method().is_private))
                .then(|| found.symbol())
        };
        let body =
            self.context.lambdas.get(name).cloned().or_else(named).filter(|_| name != "<init>")?;
        let objects = usize::from(!matches!(handle.kind, ReferenceKind::InvokeStatic));
        Some(Lambda {
            method: method.to_owned(),
            body,
            descriptor: descriptor.to_owned(),
            captured: captured.to_vec(),
            objects,
        })
    }

    /// Calls the body of a lambda that this method has made. `None` if this is no such call, or
    /// if boxing comes between.
    pub fn run_lambda(&mut self, call: &Invocation) -> Option<Option<Operand>> {
        let Known::Lambda(lambda) = &call.object.as_ref()?.known else { return None };
        let (types, result) = lambda.types()?;
        let args: Vec<Operand> = lambda
            .captured
            .iter()
            .chain(call.arguments.iter().map(|it| &it.operand))
            .cloned()
            .collect();
        let fits = args.iter().map(|it| self.type_of(it)).eq(types)
            && result == call.signature.result.map(|it| it.lowered());
        (fits && lambda.method == call.name)
            .then(|| self.emit_plain_call(lambda.body.clone(), args, CallTraits::default(), result))
    }

    /// One run, on elements of which nothing is known, stands for all that a library's method makes.
    pub fn run_lambda_once(&mut self, call: &Invocation) -> Option<()> {
        let Known::Lambda(lambda) =
            &call.arguments.first().filter(|_| RUNNERS.contains(&call.name))?.known
        else {
            return None;
        };
        let (types, result) = lambda.types()?;
        let others = types.into_iter().skip(lambda.captured.len()).map(Operand::Unknown);
        self.emit_plain_call(
            lambda.body.clone(),
            lambda.captured.iter().cloned().chain(others).collect(),
            CallTraits::default(),
            result,
        );
        Some(())
    }
}

impl Lambda {
    /// Those of its body's parameters and result.
    fn types(&self) -> Option<(Vec<Type>, Option<Type>)> {
        let signature = Signature::of(&self.descriptor)?;
        let parameters = std::iter::repeat_n(Type::Pointer, self.objects)
            .chain(signature.parameters.iter().map(|it| it.lowered()));
        Some((parameters.collect(), signature.result.map(|it| it.lowered())))
    }
}
