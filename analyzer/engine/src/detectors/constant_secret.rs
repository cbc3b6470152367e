use super::{Context, Watcher};
use crate::event::{Action, Event, Sink};
use crate::values::Source;

kind! {
    /// A password or a key is written in the source.
    ///
    /// # Why it matters
    /// Whoever has the program has the secret, and changing it takes a new release.
    ///
    /// # Reported
    /// ```java
    /// import java.sql.*;
    /// class Example {
    ///     Connection connect(String address) throws SQLException {
    ///         return DriverManager.getConnection(address, "reports", "s3cret");
    ///     }
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```java
    /// import java.sql.*;
    /// class Example {
    ///     Connection connect(String address, String password) throws SQLException {
    ///         return DriverManager.getConnection(address, "reports", password);
    ///     }
    /// }
    /// ```
    ///
    /// # Known limits
    /// It knows only the Java methods whose models say `secret`. An empty string is no secret,
    /// and a constant array is not followed.
    "constant-secret" {
        LITERAL "literal" Minor 798 33 true "a string literal is used as a password or a key",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action != Action::Sink(Sink::Secret) {
            return;
        }
        for (leaf, case) in cx.terms.cases(event.operands[0]) {
            if matches!(cx.source(leaf), Source::Text(text) if text.len() > 1) {
                // A message must not spread the secret further.
                let failure = crate::interface::Step {
                    message: "it is used here".to_owned(),
                    ..cx.step_of(event, cx.at)
                };
                let message = format!(
                    "a string literal is used as a password or a key{}",
                    event.callee_suffix()
                );
                let (bad, subject) = (cx.terms.and(case, event.guard), event.place());
                cx.suspect_step(&LITERAL, bad, None, (subject, message), failure).is_self_evident =
                    true;
            }
        }
    }
}
