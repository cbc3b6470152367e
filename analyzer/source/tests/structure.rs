//! Finding conditional code and function bodies without a parser.

use patchgate_source::Structure;

fn bodies(text: &str) -> Vec<String> {
    let describe = |body: &patchgate_source::Body| {
        format!("{:?}{}", body.lines, if body.is_template { " template" } else { "" })
    };
    Structure::of(text.as_bytes()).bodies.iter().map(describe).collect()
}

#[test]
fn only_functions_have_bodies() {
    let declarations = [
        "struct __attribute__((packed)) { int a; } s;",
        "class EXPORT(x) A : public B<decltype(c)> { int m{1}; };",
        "enum class E : int { A = f(1), B };",
        "int table[] = { f(1), { 2 } };",
        "struct s v = (struct s){ 1 };",
        "extern \"C\" { int f(void); }",
        "const char *s = R\"x(int f() { )\" })x\"; // int g() {}",
        "#define F(x) void x(void) { \\\n}",
    ];
    for text in declarations {
        assert_eq!(bodies(text), [""; 0], "{text}");
    }
    let functions = [
        "static struct s *f(void) { return '}' + 1'000; }",
        "int f(a) int a; { return a; }",
        "A::A() : a{1}, b<int>{2}, c(3) { }",
        "bool operator==(A a, A b) noexcept { }",
        "namespace n { class A { public: auto f() const -> int { } }; }",
        "auto f = [](int a = {}) { };",
        "template <> void f<int>() { }",
        "TEST(suite, name) { }",
    ];
    for text in functions {
        assert_eq!(bodies(text), ["1..=1"], "{text}");
    }
    let after_template = "template <class T = int> struct A {\nvoid f() {}\n};\nvoid g() {}";
    assert_eq!(bodies(after_template), ["2..=2 template", "4..=4"]);
}

#[test]
fn branches_may_each_open_the_same_brace() {
    let text = "#if A\nint f(int a) {\n#else\nint f(long a) {\n#endif\n}\nint g() {\n}\n";
    assert_eq!(bodies(text), ["4..=6", "7..=8"]);
}

#[test]
fn directives_are_found_whatever_their_layout() {
    let text =
        "/*\n#if no\n*/ # if A && \\\n defined(B) /* why\nnot */\none\n#else // don't\ntwo\n#endif";
    for text in [text.to_owned(), text.replace('\n', "\r\n")] {
        let branches = Structure::of(text.as_bytes()).branches;
        let found: Vec<_> = branches.iter().map(|it| (it.lines.clone(), &*it.condition)).collect();
        assert_eq!(
            found,
            [(6..7, "`#if A && defined(B)`"), (8..9, "the `#else` of `#if A && defined(B)`")]
        );
    }
}

#[test]
fn any_text_gives_ordered_lines() {
    let pieces: Vec<&str> = "{ } ( ) [ ] ; : = < > ' \" R\"( \\ /* */ // \n \r # \n#if \n#else \n#endif if else template struct x é"
        .split(' ')
        .chain([" "])
        .collect();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let text: String = (0..40).map(|_| *random.choice(&pieces).unwrap()).collect();
        let structure = Structure::of(text.as_bytes());
        assert!(structure.branches.iter().all(|it| it.lines.start <= it.lines.end), "{text:?}");
        assert!(structure.bodies.iter().all(|it| !it.lines.is_empty()), "{text:?}");
        assert!(structure.with_branches_marked(text.as_bytes(), "M").len() >= text.len());
    }
}
