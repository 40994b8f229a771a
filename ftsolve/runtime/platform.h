/* The few things that the kernel needs from the compiler and the operating system.
 * Invariant: on Linux, a block is mapped just if it has FT_LARGE bytes or more, so callers must pass its true size. */
#include <stdint.h>
#include <stdlib.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#define ft_prefetch(address) __builtin_prefetch(address)

static inline double ft_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* An array of this many bytes or more is mapped by itself, on huge pages. Such arrays are read at random, and huge
 * pages spare most misses of the TLB. */
#define FT_LARGE ((size_t)1 << 21)

static inline void ft_free(void *block, size_t size) {
#ifdef __linux__
    if (size >= FT_LARGE) {
        munmap(block, size);
        return;
    }
#endif
    free(block);
}

/* Like realloc. The sizes tell whether the block is mapped or on the heap. */
static inline void *ft_grow(void *block, size_t old_size, size_t size) {
#ifdef __linux__
    if (size >= FT_LARGE) {
        void *grown = old_size >= FT_LARGE
                          ? mremap(block, old_size, size, MREMAP_MAYMOVE)
                          : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (grown == MAP_FAILED) return NULL;
        madvise(grown, size, MADV_HUGEPAGE);
        if (old_size && old_size < FT_LARGE) {
            __builtin_memcpy(grown, block, old_size);
            free(block);
        }
        return grown;
    }
#endif
    return realloc(block, size);
}

/* Fibonacci hashing. The high half of the product is taken, since every bit of the key affects it. */
static inline uint32_t ft_hash(uint64_t key) {
    return (uint32_t)(((key ^ key >> 31) * 0x9E3779B97F4A7C15ull) >> 32);
}

/* The next number of the generator SplitMix64. */
static inline uint64_t ft_random(uint64_t *state) {
    uint64_t z = *state += 0x9E3779B97F4A7C15ull;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ull;
    z = (z ^ z >> 27) * 0x94D049BB133111EBull;
    return z ^ z >> 31;
}

/* The widest vector unit: 0 for portable loops, 1 for AVX2, 2 for AVX-512. */
static inline int ft_best_unit(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx512f") ? 2 : __builtin_cpu_supports("avx2") ? 1 : 0;
#else
    return 0;
#endif
}
