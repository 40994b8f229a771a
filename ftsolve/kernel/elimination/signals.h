/* The inner loops of residuals.pyx, on 256 rows at once, with and without AVX2.
 * Invariant: both versions give the same bits. */
#include <stdint.h>

typedef uint64_t ft_plane __attribute__((vector_size(32), aligned(8), may_alias));

/* A plane has one bit for each row. A wire has three planes in a row, which say where it is true, false and observable.
 * A link holds the first plane of its gate and of its argument, and 1 if it negates the argument. */
typedef struct {
    uint32_t gate, argument, negated;
} ft_signal_link;

typedef struct {
    void (*propagate)(const ft_signal_link *first, const ft_signal_link *end, uint64_t *signals);
    void (*transpose)(uint64_t *planes);
} ft_signal_unit;

/* Swaps the blocks of `size` bits between eight planes that lie `stride` apart, and so stay in registers. */
#define FT_SWAP_BLOCKS(size, distance, mask)                                                                \
    _Pragma("GCC unroll 8") for (int i = 0; i < 8; i++) if (!(i & distance)) {                              \
        const ft_plane differ = (held[i] >> size ^ held[i + distance]) & mask;                              \
        held[i] ^= differ << size;                                                                          \
        held[i + distance] ^= differ;                                                                       \
    }
#define FT_SWAP_EIGHT(first, stride, mask4, mask2, mask1) {                                                 \
        ft_plane held[8];                                                                                   \
        _Pragma("GCC unroll 8") for (int i = 0; i < 8; i++) held[i] = plane[first + i * stride];            \
        FT_SWAP_BLOCKS(4 * stride, 4, mask4)                                                                \
        FT_SWAP_BLOCKS(2 * stride, 2, mask2)                                                                \
        FT_SWAP_BLOCKS(stride, 1, mask1)                                                                    \
        _Pragma("GCC unroll 8") for (int i = 0; i < 8; i++) plane[first + i * stride] = held[i];            \
    }

#define FT_SIGNAL_UNIT(unit, attribute)                                                                     \
    /* Values go up the links. Then observability comes down, through the gates that are not false. */      \
    attribute static void unit##_propagate(const ft_signal_link *first, const ft_signal_link *end,          \
                                           uint64_t *signals) {                                             \
        ft_plane *plane = (ft_plane *)signals;                                                              \
        for (const ft_signal_link *at = first; at < end; at++) {                                            \
            const ft_signal_link link = *at;                                                                \
            plane[link.gate] &= plane[link.argument + link.negated];                                        \
            plane[link.gate + 1] |= plane[link.argument + 1 - link.negated];                                \
        }                                                                                                   \
        while (end-- > first) plane[end->argument + 2] |= plane[end->gate + 2] & ~plane[end->gate + 1];     \
    }                                                                                                       \
                                                                                                            \
    /* Transposes 64 planes, as four square matrices of bits side by side. */                               \
    attribute static void unit##_transpose(uint64_t *planes) {                                              \
        ft_plane *plane = (ft_plane *)planes;                                                               \
        for (int at = 0; at < 8; at++)                                                                      \
            FT_SWAP_EIGHT(at, 8, 0x00000000FFFFFFFFull, 0x0000FFFF0000FFFFull, 0x00FF00FF00FF00FFull)       \
        for (int at = 0; at < 64; at += 8)                                                                  \
            FT_SWAP_EIGHT(at, 1, 0x0F0F0F0F0F0F0F0Full, 0x3333333333333333ull, 0x5555555555555555ull)       \
    }                                                                                                       \
                                                                                                            \
    static const ft_signal_unit unit = {unit##_propagate, unit##_transpose};

FT_SIGNAL_UNIT(ft_signals_portable, )
#ifdef __x86_64__
FT_SIGNAL_UNIT(ft_signals_avx2, __attribute__((target("avx2"))))
#endif

static const ft_signal_unit *ft_signal_unit_for(int unit) {
#ifdef __x86_64__
    if (unit) return &ft_signals_avx2;
#endif
    return &ft_signals_portable;
}
