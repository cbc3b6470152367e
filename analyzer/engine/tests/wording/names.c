#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define FIRST(list) ({ int *_items = (list); _items[0]; })
#define NEW_TEXT(size) ({ char *made = malloc(size); if (made) made[0] = 0; made; })
#define OPEN_INTO(out, path) ((out) = open(path, O_RDONLY))
#define copy(to, from, size) __builtin___memcpy_chk(to, from, size, __builtin_object_size(to, 0))

int retried(const char *path) {
    int fd = TEMP_FAILURE_RETRY(open(path, O_RDONLY));
    if (fd < 0) return -1;
    return 0;
}

int retried_and_dropped(const char *path) {
    if (TEMP_FAILURE_RETRY(open(path, O_RDONLY)) < 0) return -1;
    return 0;
}

int made_by_macro(void) {
    char *title = NEW_TEXT(8);
    return title != NULL;
}

int read_by_macro(void) {
    int *scores = NULL;
    return FIRST(scores);
}

void assigned_by_macro(const char *path) {
    int input;
    OPEN_INTO(input, path);
}

int redirected(const char *path) { return fgetc(fopen(path, "r")); }

int spelt_out(const char *path) { return fgetc(fopen64(path, "r")); }

int scanned(int *out) { return sscanf(NULL, "%d", out); }

long parsed(void) { return strtol(getenv("SIZE"), NULL, 10); }

void fortified(const char *from, unsigned long size) { copy(malloc(size + 1), from, size | 1); }

int named_constant(int family, int *port) {
    if (AF_INET == family) port = NULL;
    return *port;
}

int named_case(char kind, int *size) {
    switch (kind) {
    case 'T': size = NULL; break;
    case 'B': break;
    }
    return *size;
}

void retry(void);
int contradicted(int status) {
    if (status < 0) return -1;
    if (status == -EAGAIN) retry();
    return 0;
}

int chosen(int mode) {
    static int one;
    int *value = mode == O_RDWR ? NULL : &one;
    return *value;
}

int float_test(double alpha, int *pixel) {
    if (alpha > 0.5) pixel = NULL;
    return *pixel;
}

int negated_float_test(float alpha, float beta, int *pixel) {
    if (alpha * 2 <= beta) pixel = NULL;
    return *pixel;
}

int float_in_subject(double alpha) {
    int none = 0;
    return 10 / (none * (alpha >= 1.5));
}

struct creds { int uid; char *token; pthread_mutex_t lock; };
struct session { int id; struct creds creds, spare[2]; };

static void drop_token(struct session *session) { free(session->creds.token); }
static void drop(struct creds *creds) { free(creds->token); }
static void drop_spare(struct session *session) { drop(&session->spare[1]); }
static void renew(struct session *session) {
    struct creds *creds = &session->creds;
    creds->token = malloc(8);
}
static void enter(struct session *session) { pthread_mutex_lock(&session->creds.lock); }

void embedded(struct session *s) { drop_token(s); drop_token(s); }

void embedded_two_calls_down(struct session *s) { drop_spare(s); drop_spare(s); }

void embedded_through_pointer(void) {
    struct session s;
    renew(&s);
}

void embedded_lock(struct session *s) { enter(s); enter(s); }
