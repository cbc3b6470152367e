//! What a function guarded against before a change, and the changes that lose nothing.

use crate::support::Project;

const HEADERS: &str = "#include <pthread.h>\n#include <stdint.h>\n#include <stdlib.h>\n#include <string.h>\n\
    struct item { int *data; size_t len; int rows, columns; long size; char *name; struct item *next; };\n\
    int step(void); void handle_close(void *); void *handle_open(void); void show(int);\n";

/// The detectors of a review of `code`, whose lines are the base's if they end in `//-`, and the
/// head's if they end in `//+`.
fn review(code: &str) -> Vec<String> {
    let is_cxx = ["std::", "struct Box"].iter().any(|it| code.contains(it));
    let start = match is_cxx {
        true => {
            "//--- src/a.cpp\n#include <map>\n#include <memory>\n#include <vector>\n".to_owned()
        }
        false => format!("//--- src/a.c\n{HEADERS}"),
    };
    let without = |mark: &str| {
        let lines = code.lines().filter(|line| !line.ends_with(mark));
        lines.fold(start.clone(), |all, line| all + line + "\n")
    };
    let project = Project::new(&without("//+"));
    project.write(&without("//-"));
    let report = project.review().json();
    let findings = report["findings"].as_array().unwrap();
    assert_eq!(report["verdict"], "pass");
    assert!(findings.iter().all(|it| it["certainty"] == "likely" && it["anchor"].is_object()));
    findings.iter().map(|it| it["detector"].as_str().unwrap().to_owned()).collect()
}

macro_rules! cases {
    ($($name:ident $detectors:tt $code:literal)*) => {
        $(#[test]
        fn $name() {
            let wanted: &[&str] = &$detectors;
            assert_eq!(review($code), wanted);
        })*
    };
}

cases! {
    a_test_for_null_is_removed ["null-dereference/check-lost"] "
        int rows(struct item *it) {
            if (!it) return -1; //-
            return it->rows;
        }"
    a_test_for_the_end_is_removed ["buffer-overflow/check-lost"] "
        int after_spaces(const char *p, const char *end) {
            while (p < end && *p == ' ') p++;
            if (p == end) return -1; //-
            return *p;
        }"
    a_test_for_the_end_is_reworded [] "
        int sum(const char *p, const char *end) {
            int total = 0;
            while (p < end) //-
            while (p != end) //+
                total += *p++;
            return total;
        }"
    an_allocation_loses_its_spare_byte ["buffer-overflow/narrowed"] "
        void reserve(struct item *it) {
            it->name = malloc(it->len + 1); //-
            it->name = malloc(it->len); //+
        }"
    a_spare_byte_goes_with_the_terminator [] "
        void reserve(struct item *it) {
            it->name = malloc(it->len + 1); //-
            it->name = malloc(it->len); //+
            if (!it->name) return;
            it->name[it->len] = 0; //-
        }"
    a_test_before_a_close_is_removed [] "
        int close(int);
        void finish(struct item *it) {
            if (it->rows >= 0) //-
                close(it->rows);
        }"
    a_release_goes_with_a_log_line ["memory-leak/release-lost"] "
        void note(const char *, ...);
        void rename_item(struct item *it, const char *name) {
            note(\"was %s\", it->name); //-
            free(it->name); //-
            it->name = strdup(name);
        }"
    the_first_of_several_members_is_kept ["memory-leak/release-lost"] "
        void empty(struct item *it) {
            free(it->name); //-
            free(it->data);
        }"
    two_overloads_change_together ["uninitialized/no-longer-set", "uninitialized/no-longer-set"] "
        struct Box { int width, height; Box(int); Box(int, int); };
        Box::Box(int side) :
            height(side), //-
            width(side) {}
        Box::Box(int across, int up) :
            width(across), //-
            height(up) {}"
    an_overload_is_added_beside_an_edit [] "
        struct Box { int width; int area(int *); int area(long *); };
        int Box::area(long *scale) { return width * *scale; } //+
        int Box::area(int *scale) {
            if (!scale) return width; //-
            if (!scale) return 0; //+
            return width * *scale;
        }"
    a_loop_takes_in_the_last_element [] "
        void show_all(struct item *it) {
            for (size_t i = 0; i < it->len - 1; i++) //-
            for (size_t i = 0; i < it->len; i++) //+
                show(it->data[i]);
        }"
    a_check_goes_on_under_other_names [] "
        void *copy(struct item *it, size_t wanted) {
            size_t taken = wanted; //-
            if (taken > it->len) taken = it->len; //-
            it->rows = taken; //-
            it->columns = wanted; //+
            if (it->columns > it->size) it->columns = it->size; //+
            it->rows = it->columns; //+
            return malloc(it->rows);
        }"
    the_only_initialiser_goes ["uninitialized/no-longer-set"] "
        struct Box { int width; Box(); };
        Box::Box() : width(0) {} //-
        Box::Box() {} //+
        "
    a_test_that_every_caller_passes_is_removed [] "
        static int rows(struct item *it) {
            if (!it) return -1; //-
            return it->rows;
        }
        int cells(struct item *it) { int columns = it->columns; return columns * rows(it); }"
    a_test_that_could_not_fail_is_removed [] "
        int rows(void) {
            static struct item only; struct item *it = &only;
            if (!it) return -1; //-
            return it->rows++;
        }"
    a_test_moves_to_the_callers [] "
        int rows(struct item *it) {
            if (!it) return -1; //-
            return it->rows;
        }
        int twice(struct item *it) {
            if (!it) return -1; //+
            return 2 * rows(it);
        }"
    a_test_moves_into_a_helper [] "
        int is_valid(struct item *, size_t);
        int at(struct item *it, size_t i) {
            if (i >= it->len) return -1; //-
            if (!is_valid(it, i)) return -1; //+
            return it->data[i];
        }"
    a_test_is_turned_round [] "
        int at(struct item *it, size_t i) {
            if (i >= it->len) return -1; //-
            if (!(it->len > i)) return -1; //+
            return it->data[i];
        }"
    the_check_of_an_index_is_removed ["buffer-overflow/check-lost"] "
        int at(struct item *it, size_t i) {
            if (i >= it->len) return -1; //-
            return it->data[i];
        }"
    the_check_of_an_index_is_loosened ["buffer-overflow/check-lost"] "
        int at(struct item *it, size_t i) {
            if (i >= it->len) return -1; //-
            if (i > it->len) return -1; //+
            return it->data[i];
        }"
    the_check_of_a_length_before_a_copy_is_removed ["buffer-overflow/check-lost"] "
        int word(const char *at, int left) {
            int value;
            if (left < 4) return -1; //-
            memcpy(&value, at, 4);
            return value;
        }"
    a_second_check_behind_a_step_is_removed ["buffer-overflow/check-lost"] "
        int second(const char *at, const char *end) {
            if (at >= end) return -1;
            at += step();
            show(0);
            if (at >= end) return -1; //-
            return *at;
        }"
    a_length_is_no_longer_lowered ["buffer-overflow/check-lost"] "
        void records(const unsigned char *at, int left) {
            while (step()) {
                if (left < 2) return;
                show(at[1]);
                at += 2;
                left -= 2; //-
            }
        }"
    a_clamp_is_removed ["buffer-overflow/check-lost"] "
        void take(char *to, size_t room, const char *from, size_t wanted) {
            if (wanted > room) wanted = room; //-
            memcpy(to, from, wanted);
        }"
    a_needless_test_for_nothing_to_copy_is_removed [] "
        void take(char *to, const char *from, size_t wanted) {
            if (wanted > 0) //-
            memcpy(to, from, wanted);
        }"
    a_field_is_no_longer_validated ["buffer-overflow/check-lost"] "
        void parse(struct item *);
        int load(struct item *it) {
            parse(it);
            if (it->rows > 64) //-
                return -1; //-
            show(0);
            return 0;
        }"
    the_check_of_a_divisor_is_removed ["division-by-zero/check-lost"] "
        long mean(struct item *it) {
            if (!it->rows) return 0; //-
            return it->size / it->rows;
        }"
    the_check_of_a_shift_is_removed ["undefined-operation/check-lost"] "
        unsigned bit(unsigned place) {
            if (place > 31) return 0; //-
            return 1u << place;
        }"
    a_product_is_computed_in_the_narrow_type ["buffer-overflow/narrowed"] "
        void measure(struct item *it) {
            it->size = (long) it->rows * it->columns; //-
            it->size = it->rows * it->columns; //+
        }"
    counted_bytes_are_read_as_a_string ["buffer-overflow/counted-bytes"] "
        int has_key(const char *bytes, size_t size) {
            return memchr(bytes, '=', size) != NULL; //-
            return strchr(bytes, '=') != NULL; //+
        }"
    an_initialiser_is_removed ["uninitialized/no-longer-set"] "
        int width(int kind) {
            int bytes = 0; //-
            int bytes; //+
            switch (kind) { case 1: bytes = 2; break; case 2: bytes = 8; }
            return bytes;
        }"
    an_initialiser_that_nothing_reads_is_removed [] "
        int next(void) {
            int value = 0; //-
            int value; //+
            value = step();
            return value;
        }"
    a_constructor_skips_a_field ["uninitialized/no-longer-set"] "
        struct item *make(void) {
            struct item *it = malloc(sizeof *it);
            if (!it) return NULL;
            it->rows = 0;
            it->next = NULL; //-
            return it;
        }"
    a_freed_field_is_no_longer_reset ["use-after-free/no-longer-alive"] "
        void forget_name(struct item *it) {
            free(it->name);
            it->name = NULL; //-
        }"
    a_field_is_no_longer_reset_in_an_object_that_ends [] "
        void end(struct item *it) {
            free(it->name);
            it->name = NULL; //-
            free(it);
        }"
    a_destructor_skips_a_field ["memory-leak/release-lost"] "
        void end(struct item *it) {
            free(it->data);
            free(it->name); //-
            free(it);
        }"
    a_field_is_no_longer_owned [] "
        void name(struct item *it, char *text) {
            it->name = strdup(text); //-
            it->name = text; //+
        }
        void end(struct item *it) {
            free(it->name); //-
            free(it);
        }"
    a_handle_of_an_unknown_library_is_no_longer_closed ["resource-leak/release-lost"] "
        int work(void) {
            void *handle = handle_open();
            if (step() < 0) {
                handle_close(handle); //-
                return -1;
            }
            handle_close(handle);
            return 0;
        }"
    two_releases_become_one [] "
        int work(void) {
            void *handle = handle_open();
            int status = 0;
            if (step() < 0) {
                handle_close(handle); //-
                return -1; //-
                status = -1; //+
            }
            handle_close(handle);
            return status;
        }"
    a_test_for_emptiness_is_removed ["buffer-overflow/check-lost"] "
        struct Box { std::vector<int> ages; int last(); };
        int Box::last() {
            if (ages.empty()) return 0; //-
            return ages.back();
        }"
    a_comparison_with_the_size_is_removed ["buffer-overflow/check-lost"] "
        int at(const std::vector<int> &ages, unsigned i) {
            if (i >= ages.size()) return 0; //-
            return ages[i];
        }"
    a_comparison_with_the_end_is_removed ["iterator-misuse/check-lost"] "
        int age(const std::map<int, int> &ages, int who) {
            auto found = ages.find(who);
            if (found == ages.end()) return 0; //-
            return found->second;
        }"
    the_test_of_a_smart_pointer_is_removed ["null-dereference/check-lost"] "
        int age(const std::unique_ptr<int> &known) {
            if (!known) return 0; //-
            return *known;
        }"
    a_member_is_no_longer_initialised ["uninitialized/no-longer-set"] "
        struct Box { int width, depth; Box(); };
        Box::Box() : width(1)
            , depth(2) //-
        {}"
    a_member_goes_with_its_initialiser [] "
        struct Box { int width;
            int depth; //-
            Box(); };
        Box::Box() : width(1)
            , depth(2) //-
        {}"
    a_member_is_no_longer_deleted ["memory-leak/release-lost"] "
        struct Part { virtual ~Part(); };
        struct Box { Part *lid; void open(); };
        void Box::open() {
            delete lid; //-
            lid = nullptr;
        }"
    the_only_unlock_is_removed ["lock-misuse/unlock-lost"] "
        pthread_mutex_t lock;
        void work(void) {
            pthread_mutex_lock(&lock);
            show(1);
            pthread_mutex_unlock(&lock); //-
        }"
}

#[test]
fn a_scan_names_the_unknown_functions_that_it_meets_most() {
    let calls = "//--- src/a.c\nvoid zap(char *); int atoi(const char *); void rare(void);\n\
        int a(char *p) { zap(p); return atoi(p); }\n\
        int b(char *p) { zap(p + 1); return atoi(p); }\n\
        int c(char *p) { zap(p + 2); rare(); return atoi(p); }\n";
    let report = Project::new(calls).run(&["scan", "--format=json"]).json();
    let note = report["notes"][0].as_str().unwrap();
    assert!(note.ends_with("with their callers: `zap` (3)"), "{note}");
}

#[test]
fn a_finding_stands_in_for_the_lost_check_only_if_the_settings_show_it() {
    let code = "#include <stdlib.h>\nint *make(void) {\nint *p = malloc(4);\nif (!p) return 0;\n*p = 1;\nreturn p;\n}\n";
    let ordinary = "null-dereference/unchecked-allocation";
    for (enabled, wanted) in [(true, ordinary), (false, "null-dereference/check-lost")] {
        let project = Project::new(&format!(
            "//--- .patchgate.yml\noverrides: [{{detector: {ordinary}, enabled: {enabled}}}]\n//--- a.c\n{code}"
        ));
        project.replace("a.c", "if (!p) return 0;\n", "");
        let review = project.review();
        assert_eq!(review.list("findings"), ["null-dereference a.c:4"]);
        assert_eq!(review.json()["findings"][0]["detector"], wanted);
    }
}
