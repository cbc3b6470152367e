//! Small programs that several topics share.

/// `serve` uses a connection after `flush`, which sends it through `transmit`, two files away.
/// `stale` is an old defect.
pub const SERVER: &str = "\
//--- include/conn.h
struct conn { int fd; int sent; };
void transmit(struct conn *conn);
void flush(struct conn *conn);
//--- src/wire.c
#include <stdlib.h>
#include \"conn.h\"

void transmit(struct conn *conn)
{
    conn->sent++;
}
//--- src/queue.c
#include \"conn.h\"

void flush(struct conn *conn)
{
    transmit(conn);
}
//--- src/serve.c
#include <stdlib.h>
#include \"conn.h\"

int serve(struct conn *conn)
{
    flush(conn);
    return conn->fd;
}

int stale(int *count)
{
    free(count);
    return *count;
}
";

/// The edit of `src/wire.c` that breaks `serve`.
pub fn break_server(project: &crate::support::Project) {
    project.replace("src/wire.c", "    conn->sent++;\n", "    conn->sent++;\n    free(conn);\n");
}

/// One use after free, on line 7.
pub const STALE: &str = "\
//--- stale.c
#include <stdlib.h>

int stale(int *count, int step)
{
    int total = step * 2;
    free(count);
    return total + *count;
}
";

pub const CLEAN: &str = "\
//--- clean.c
int twice(int value)
{
    return value * 2;
}
";

/// One leak, on line 9.
pub const LEAK: &str = "\
//--- leak.c
#include <stdlib.h>

int reserve(int **out, int is_full)
{
    int *slot = malloc(sizeof *slot);
    if (!slot)
        return -1;
    if (is_full)
        return -2;
    *out = slot;
    return 0;
}
";

pub const NONE: [&str; 0] = [];
