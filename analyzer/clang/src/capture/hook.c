/* Loaded into every process of a build. One that may be a compiler, archiver or linker appends a
 * record to the log: fields that start with a tag and end in a zero byte. The tags are `d` for
 * the working folder, `a` for an argument, and `r` for the text of the response file before. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int may_be_tool(const char *program) {
    static const char *const parts[] = {"cc", "++", "clang", "c89", "c99", "ic", "ar", "ld"};
    const char *slash = strrchr(program, '/');
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        if (strstr(slash ? slash + 1 : program, parts[i]))
            return 1;
    return 0;
}

static void add_field(FILE *record, char tag, const char *text) {
    fprintf(record, "%c%s%c", tag, text, 0);
}

/* Builds delete response files as soon as the command ends. */
static void add_response_file(FILE *record, const char *path) {
    FILE *file = fopen(path, "re");
    char *text = NULL;
    size_t capacity = 0;
    if (!file)
        return;
    if (getdelim(&text, &capacity, 0, file) >= 0)
        add_field(record, 'r', text);
    free(text);
    fclose(file);
}

/* One `write`, so that the records of parallel jobs do not mix. */
static void append(const char *log, const char *bytes, size_t size) {
    int file = open(log, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (file < 0)
        return;
    while (write(file, bytes, size) < 0 && errno == EINTR) {
    }
    close(file);
}

static void record_command(const char *log, FILE *arguments) {
    char *word = NULL, *bytes = NULL, *folder = getcwd(NULL, 0);
    size_t capacity = 0, size = 0;
    FILE *record = folder ? open_memstream(&bytes, &size) : NULL;
    if (record) {
        add_field(record, 'd', folder);
        while (getdelim(&word, &capacity, 0, arguments) >= 0) {
            add_field(record, 'a', word);
            if (word[0] == '@')
                add_response_file(record, word + 1);
        }
        if (fclose(record) == 0)
            append(log, bytes, size);
    }
    free(word);
    free(bytes);
    free(folder);
}

__attribute__((constructor)) static void on_start(void) {
    int saved_errno = errno;
    const char *log = getenv("PATCHGATE_CAPTURE_LOG");
    if (log && may_be_tool(program_invocation_name)) {
        FILE *arguments = fopen("/proc/self/cmdline", "re");
        if (arguments) {
            record_command(log, arguments);
            fclose(arguments);
        }
    }
    errno = saved_errno;
}
