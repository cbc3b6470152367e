//! Methods that almost override another.

use patchgate_findings::{Detector, Kind};

use super::{Warnings, detector};

pub static KIND: Kind = Kind {
    name: "bad-override",
    doc: "\
A method has the name of a virtual method of its base class, but another signature.

# Why it matters

It overrides nothing, so calls through the base class still run the base's method.

# Reported

```cpp
struct Shape { virtual int area() const; };
struct Square : Shape { int area(); };
```

# Fixed

```cpp
struct Shape { virtual int area() const; };
struct Square : Shape { int area() const override; };
```

# Known limits

C++ only. A misspelt name is not found.
",
    detectors: &[HIDES_VIRTUAL],
};

const HIDES_VIRTUAL: Detector = detector(
    "bad-override/hides-virtual",
    "a method hides a virtual one instead of overriding it",
    628,
);

pub(super) const WARNINGS: Warnings = &[("overloaded-virtual", &HIDES_VIRTUAL)];
