/* The inner loop of Monte Carlo, for each width of vector unit. It runs the program that lanes.pyx compiles.
 * Invariant: no multiplication is fused with an addition, so all units agree to the last bit with each other and with
 * the scalar tape. */
#include <stddef.h>
#include <stdint.h>

/* An instruction computes slot[target] = slot[a] * slot[b] + slot[c] * slot[d] in every lane. Any field may be absent.
 * Without `a`, the result of the previous instruction takes its place. Without a target, the result is not stored. */
#define FT_ABSENT 0xFFFFFFFFu
typedef struct {
    uint32_t target, a, b, c, d;
} ft_instruction;

typedef void (*ft_sweep)(const ft_instruction *at, const ft_instruction *end, double *slots);

#define FT_EACH_VECTOR _Pragma("GCC unroll 16") for (int i = 0; i < COUNT; i++)

/* Loads limit the speed, so it pays to branch around those of absent operands. */
#define FT_SWEEP(name, target_attribute, bytes, lanes)                                                      \
    target_attribute static void name(const ft_instruction *at, const ft_instruction *end, double *slots) { \
        typedef double vector __attribute__((vector_size(bytes)));                                          \
        enum { COUNT = lanes * 8 / bytes };                                                                 \
        vector(*slot)[COUNT] = (vector(*)[COUNT])slots;                                                     \
        vector sum[COUNT] = {0};                                                                            \
        for (; at < end; at++) {                                                                            \
            const ft_instruction now = *at;                                                                 \
            if (now.a != FT_ABSENT) FT_EACH_VECTOR sum[i] = slot[now.a][i];                                 \
            if (now.b != FT_ABSENT) FT_EACH_VECTOR sum[i] *= slot[now.b][i];                                \
            if (now.d != FT_ABSENT) FT_EACH_VECTOR sum[i] += slot[now.c][i] * slot[now.d][i];               \
            else if (now.c != FT_ABSENT) FT_EACH_VECTOR sum[i] += slot[now.c][i];                           \
            if (now.target != FT_ABSENT) FT_EACH_VECTOR slot[now.target][i] = sum[i];                       \
        }                                                                                                   \
    }

#define FT_SWEEPS(unit, target_attribute, bytes)     \
    FT_SWEEP(unit##_8, target_attribute, bytes, 8)   \
    FT_SWEEP(unit##_16, target_attribute, bytes, 16) \
    FT_SWEEP(unit##_32, target_attribute, bytes, 32) \
    FT_SWEEP(unit##_64, target_attribute, bytes, 64)

#define FT_PICK(unit, lanes) (lanes == 8 ? unit##_8 : lanes == 16 ? unit##_16 : lanes == 32 ? unit##_32 : unit##_64)

FT_SWEEP(ft_scalar, , 8, 1)
FT_SWEEPS(ft_portable, , 16)
#ifdef __x86_64__
FT_SWEEPS(ft_avx2, __attribute__((target("avx2"))), 32)
FT_SWEEPS(ft_avx512, __attribute__((target("avx512f"))), 64)
#endif

static ft_sweep ft_sweep_for(int unit, size_t lanes) {
    if (lanes == 1) return ft_scalar;
#ifdef __x86_64__
    if (unit == 2) return FT_PICK(ft_avx512, lanes);
    if (unit == 1) return FT_PICK(ft_avx2, lanes);
#endif
    return FT_PICK(ft_portable, lanes);
}
