/* The inner loops of simulation, for each width of vector unit. A row holds one node's value in 512 samples.
 * Invariant: all vector units give the same bits. */
#include <stddef.h>
#include <stdint.h>

typedef struct {
    _Alignas(64) uint64_t word[8];
} ft_row;

/* row[target] = row[a] | row[b] & row[c] */
typedef struct {
    uint32_t target, a, b, c;
} ft_gate;

typedef struct {
    void (*evaluate)(const ft_gate *at, const ft_gate *end, ft_row *rows);
    void (*conjoin)(const uint32_t *starts, const uint32_t *literals, uint32_t gate, uint32_t end, ft_row *rows);
    void (*draw)(ft_row *row, uint64_t digits, ft_row *state);
    void (*blend)(ft_row *row, const ft_row *other, const ft_row *keep);
    void (*transpose)(ft_row *rows);
} ft_row_unit;

#define FT_EACH_PART _Pragma("GCC unroll 4") for (size_t i = 0; i < 64 / sizeof(*part); i++)

#define FT_ROW_UNIT(unit, attribute, bytes)                                                                 \
    typedef uint64_t unit##_part __attribute__((vector_size(bytes), may_alias));                            \
    typedef unit##_part unit##_row[64 / bytes];                                                             \
                                                                                                            \
    attribute static void unit##_evaluate(const ft_gate *at, const ft_gate *end, ft_row *rows) {            \
        unit##_row *row = (unit##_row *)rows;                                                               \
        for (; at < end; at++) {                                                                            \
            const ft_gate gate = *at;                                                                       \
            unit##_part *part = row[gate.target];                                                           \
            FT_EACH_PART part[i] = row[gate.a][i] | (row[gate.b][i] & row[gate.c][i]);                      \
        }                                                                                                   \
    }                                                                                                       \
                                                                                                            \
    /* Computes these gates of a circuit. Each is the AND of its literals, and has the row of its node. */  \
    attribute static void unit##_conjoin(const uint32_t *starts, const uint32_t *literals, uint32_t gate,   \
                                         uint32_t end, ft_row *rows) {                                      \
        unit##_row *row = (unit##_row *)rows;                                                               \
        for (; gate < end; gate++) {                                                                        \
            unit##_row part, none = {0};                                                                    \
            FT_EACH_PART part[i] = ~none[i];                                                                \
            for (uint32_t at = starts[gate], last = starts[gate + 1]; at < last; at++) {                    \
                const uint64_t sign = -(uint64_t)(literals[at] & 1);                                        \
                FT_EACH_PART part[i] &= row[literals[at] >> 1][i] ^ sign;                                   \
            }                                                                                               \
            FT_EACH_PART row[gate][i] = part[i];                                                            \
        }                                                                                                   \
    }                                                                                                       \
                                                                                                            \
    /* Each sample compares a random number with p, bit by bit, until the two differ. `digits` is           \
     * p * 2^64, and `state` has four rows: eight streams of Blackman and Vigna's xoshiro256++. */          \
    attribute static void unit##_draw(ft_row *row, uint64_t digits, ft_row *state) {                        \
        unit##_row *s = (unit##_row *)state, below = {0}, tied;                                             \
        unit##_part *part = (unit##_part *)row;                                                             \
        FT_EACH_PART tied[i] = ~below[i];                                                                   \
        for (uint64_t any = 1; any && digits;) {                                                            \
            unit##_part left = {0};                                                                         \
            for (int round = 0; round < 4; round++, digits <<= 1) {                                         \
                const uint64_t digit = -(digits >> 63);                                                     \
                FT_EACH_PART {                                                                              \
                    const unit##_part sum = s[0][i] + s[3][i], shifted = s[1][i] << 17;                     \
                    const unit##_part differs = (sum << 23 | sum >> 41) + s[0][i];                          \
                    s[2][i] ^= s[0][i], s[3][i] ^= s[1][i], s[1][i] ^= s[2][i], s[0][i] ^= s[3][i];         \
                    s[2][i] ^= shifted, s[3][i] = s[3][i] << 45 | s[3][i] >> 19;                            \
                    below[i] |= tied[i] & differs & digit;                                                  \
                    tied[i] &= ~differs;                                                                    \
                }                                                                                           \
            }                                                                                               \
            FT_EACH_PART left |= tied[i];                                                                   \
            any = 0;                                                                                        \
            for (int word = 0; word < bytes / 8; word++) any |= left[word];                                 \
        }                                                                                                   \
        FT_EACH_PART part[i] = below[i];                                                                    \
    }                                                                                                       \
                                                                                                            \
    /* Takes the other row's bits where `keep` has none. */                                                 \
    attribute static void unit##_blend(ft_row *row, const ft_row *other, const ft_row *keep) {              \
        unit##_part *part = (unit##_part *)row, *theirs = (unit##_part *)other;                             \
        FT_EACH_PART part[i] = theirs[i] ^ ((part[i] ^ theirs[i]) & ((unit##_part *)keep)[i]);              \
    }                                                                                                       \
                                                                                                            \
    /* Transposes 64 rows, as eight square matrices. Afterwards a word holds one sample's 64 values. */     \
    attribute static void unit##_transpose(ft_row *rows) {                                                  \
        unit##_row *row = (unit##_row *)rows;                                                               \
        uint64_t mask = 0xFFFFFFFFull;                                                                      \
        for (int half = 32; half; half >>= 1, mask ^= mask << half)                                         \
            for (int at = 0; at < 64; at = (at + half + 1) & ~half) {                                       \
                unit##_part *part = row[at], *other = row[at + half];                                       \
                FT_EACH_PART {                                                                              \
                    const unit##_part swapped = ((part[i] >> half) ^ other[i]) & mask;                      \
                    part[i] ^= swapped << half;                                                             \
                    other[i] ^= swapped;                                                                    \
                }                                                                                           \
            }                                                                                               \
    }                                                                                                       \
                                                                                                            \
    static const ft_row_unit unit = {unit##_evaluate, unit##_conjoin, unit##_draw, unit##_blend, unit##_transpose};

FT_ROW_UNIT(ft_rows_portable, , 16)
#ifdef __x86_64__
FT_ROW_UNIT(ft_rows_avx2, __attribute__((target("avx2"))), 32)
FT_ROW_UNIT(ft_rows_avx512, __attribute__((target("avx512f"))), 64)
#endif

static const ft_row_unit *ft_row_unit_for(int unit) {
#ifdef __x86_64__
    if (unit) return unit == 2 ? &ft_rows_avx512 : &ft_rows_avx2;
#endif
    return &ft_rows_portable;
}
