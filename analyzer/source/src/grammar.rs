//! The languages, and one vocabulary for their grammars.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Language {
    C,
    Cxx,
    Java,
    CSharp,
}

impl Language {
    /// Java and C#, which need no build. A C or C++ file takes its language from its unit.
    pub fn without_build(path: &str) -> Option<Self> {
        match path.rsplit_once('.')?.1 {
            "java" => Some(Self::Java),
            "cs" => Some(Self::CSharp),
            _ => None,
        }
    }

    pub(crate) fn is_compiled_by_clang(self) -> bool {
        matches!(self, Self::C | Self::Cxx)
    }

    pub(crate) fn grammar(self) -> tree_sitter::Language {
        match self {
            Self::C => tree_sitter_c::LANGUAGE.into(),
            Self::Cxx => tree_sitter_cpp::LANGUAGE.into(),
            Self::Java => tree_sitter_java::LANGUAGE.into(),
            Self::CSharp => tree_sitter_c_sharp::LANGUAGE.into(),
        }
    }
}

/// What a node is, in any language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A keyword or punctuation.
    Sign,
    Comment,
    Name,
    Literal,
    /// A class or namespace.
    Scope,
    Function,
    /// Anything with a name and parameters: a prototype, or the head of a function.
    Signature,
    Lambda,
    Block,
    Case,
    Label,
    Else,
    If,
    While,
    Do,
    For,
    ForEach,
    Jump,
    Declaration,
    /// A declared name with its initial value.
    Initialised,
    /// An expression as a statement, or a lone `;`.
    Statement,
    Parentheses,
    Binary,
    Conditional,
    Assignment,
    Step,
    Cast,
    Call,
    New,
    Member,
    Subscript,
    Sizeof,
    Other,
}

impl Role {
    pub fn of(kind: &str) -> Self {
        match kind {
            "comment" | "line_comment" | "block_comment" => Self::Comment,
            "identifier" | "field_identifier" | "type_identifier" | "namespace_identifier" => {
                Self::Name
            }
            "true" | "false" | "null" => Self::Literal,
            "compound_literal_expression" => Self::Other,
            _ if kind.ends_with("_literal") => Self::Literal,
            "class_specifier"
            | "struct_specifier"
            | "namespace_definition"
            | "class_declaration"
            | "struct_declaration"
            | "interface_declaration"
            | "enum_declaration"
            | "record_declaration" => Self::Scope,
            "function_definition"
            | "method_declaration"
            | "constructor_declaration"
            | "local_function_statement" => Self::Function,
            "function_declarator" => Self::Signature,
            "lambda_expression" => Self::Lambda,
            "compound_statement" | "block" | "constructor_body" => Self::Block,
            "case_statement" | "switch_block_statement_group" | "switch_section" => Self::Case,
            "labeled_statement" => Self::Label,
            "else_clause" => Self::Else,
            "if_statement" => Self::If,
            "while_statement" => Self::While,
            "do_statement" => Self::Do,
            "for_statement" => Self::For,
            "for_range_loop" | "enhanced_for_statement" | "foreach_statement" => Self::ForEach,
            "return_statement"
            | "break_statement"
            | "continue_statement"
            | "goto_statement"
            | "throw_statement"
            | "co_return_statement" => Self::Jump,
            "declaration"
            | "parameter_declaration"
            | "local_variable_declaration"
            | "local_declaration_statement" => Self::Declaration,
            "init_declarator" => Self::Initialised,
            "expression_statement" | "empty_statement" => Self::Statement,
            "parenthesized_expression" | "condition_clause" => Self::Parentheses,
            "binary_expression" => Self::Binary,
            "conditional_expression" | "ternary_expression" => Self::Conditional,
            "assignment_expression" => Self::Assignment,
            "update_expression" => Self::Step,
            "cast_expression" => Self::Cast,
            "call_expression"
            | "method_invocation"
            | "invocation_expression"
            | "object_creation_expression" => Self::Call,
            "new_expression" => Self::New,
            "field_expression"
            | "field_access"
            | "member_access_expression"
            | "qualified_identifier" => Self::Member,
            "subscript_expression" | "array_access" | "element_access_expression" => {
                Self::Subscript
            }
            "sizeof_expression" => Self::Sizeof,
            _ => Self::Other,
        }
    }
}
