/* Most of what clang can emit for C, in little space. */
struct pair { long first, second; };
struct big { char name[24]; double weight; };
typedef struct { void *(*get)(unsigned long); char tag[8]; int low : 3, high : 5; union { int i; char *s; } u; } hooks;
void *malloc(unsigned long);
hooks table[2] = { { malloc, "x", 1, 2, { .s = "hi" } } };
int grid[4][5], *middle = &grid[2][1];
extern int maybe(void) __attribute__((weak));
static _Thread_local int counter;

struct pair swap(struct pair p, struct big b) {
    const char *names[] = { "a", "b" };
    struct pair r = { p.second, p.first + b.name[1] + *names[1] };
    return r;
}

int sum(int n, ...) {
    __builtin_va_list list;
    int total = 0, cells[n];
    __builtin_va_start(list, n);
    while (n > 0 && total < 9) {
        int next = __builtin_va_arg(list, int);
        if (next == 3) return total;
        if (__builtin_add_overflow(total, next, &total)) break;
        cells[--n] = next ? total : table[1].high;
    }
    __builtin_va_end(list);
    switch (total) { case -1: return grid[1][2]; case 2: counter++; }
    return cells[0] + (maybe ? maybe() : 0);
}

int odd(int *p, float f, __int128 wide, _Complex double z) {
    static void *ways[] = { &&left, &&right };
    int expected = 0;
    __atomic_compare_exchange_n(p, &expected, 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
    __asm__ volatile("" : "=r"(expected) : "r"(p) : "memory");
    goto *ways[__atomic_fetch_add(p, 1, __ATOMIC_SEQ_CST)];
left:
    return -f * 2.5 > (double)z;
right:
    table[0].get(sizeof wide);
    return (int)(wide >> 70) + __builtin_popcount(expected);
}
