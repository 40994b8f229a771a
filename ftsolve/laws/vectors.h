/* The loops of vectors.pyx. They have no branch, so the compiler vectorises them, once for each vector unit.
 * Invariant: they use only additions and multiplications, none fused, so every unit gives the same bits. */
#include <stddef.h>
#include <stdint.h>

#define FT_INLINE static inline __attribute__((always_inline))

/* Within this of 0, the exponential of a number is a normal double. */
#define FT_MAX_EXPONENT 700.0

typedef union {
    double number;
    uint64_t bits;
} ft_double;

/* The top bit of the result is set if |x| exceeds FT_MAX_EXPONENT, or x is NaN. */
FT_INLINE uint64_t ft_range_flag(double x) {
    return (ft_double){FT_MAX_EXPONENT}.bits - ((ft_double){x}.bits & INT64_MAX);
}

/* Range reduction: returns the small r for which exp(x) = power * exp(r), where `power` is a power of two. */
FT_INLINE double ft_reduced(double x, double *power) {
    /* Adding this rounds to a whole number, and leaves it in the low bits together with the bias of an exponent. */
    const double shifter = 0x1.8p52 + 1023;
    const ft_double shifted = {x * 0x1.71547652b82fep0 + shifter};
    const double whole = shifted.number - shifter;
    *power = (ft_double){.bits = shifted.bits << 52}.number;
    return x - whole * 0x1.62e42feep-1 - whole * 0x1.a39ef35793c76p-33; /* ln 2; its first part has an exact product */
}

/* exp(r) - 1, exact to rounding for |r| <= ln 2 / 2: Taylor's series, in Estrin's short chains. */
FT_INLINE double ft_series(double r) {
    const double r2 = r * r, r4 = r2 * r2;
    const double low = 1. / 2 + r * (1. / 6) + r2 * (1. / 24 + r * (1. / 120));
    const double middle = 1. / 720 + r * (1. / 5040) + r2 * (1. / 40320 + r * (1. / 362880));
    const double high = 1. / 3628800 + r * (1. / 39916800) + r2 * (1. / 479001600 + r * (1. / 6227020800));
    return r + r2 * (low + r4 * (middle + r4 * high));
}

/* The next two work on FT_TILE values at a time, in two short loops: in one long loop the processor would wait for each
 * result. They return whether some exponent was out of range, in which case its results are meaningless. */
#define FT_TILE 256

FT_INLINE int ft_growth_loop(size_t count, const double *x, double slope, double offset, double scale,
                             double *restrict out) {
    uint64_t outside = 0;
    for (size_t first = 0; first < count; first += FT_TILE, x += FT_TILE, out += FT_TILE) {
        const size_t size = count - first < FT_TILE ? count - first : FT_TILE;
        double power[FT_TILE], r[FT_TILE];
        for (size_t i = 0; i < size; i++) {
            outside |= ft_range_flag(slope * x[i] + offset);
            r[i] = ft_reduced(slope * x[i] + offset, power + i);
        }
        for (size_t i = 0; i < size; i++) out[i] = scale * (power[i] + power[i] * ft_series(r[i]));
    }
    return outside >> 63;
}

FT_INLINE int ft_decay_loop(size_t count, const double *rate, double time, double *restrict failed,
                            double *restrict surviving) {
    uint64_t outside = 0;
    for (size_t first = 0; first < count; first += FT_TILE, rate += FT_TILE, failed += FT_TILE, surviving += FT_TILE) {
        const size_t size = count - first < FT_TILE ? count - first : FT_TILE;
        double power[FT_TILE], r[FT_TILE];
        for (size_t i = 0; i < size; i++) {
            outside |= ft_range_flag(rate[i] * -time);
            r[i] = ft_reduced(rate[i] * -time, power + i);
        }
        for (size_t i = 0; i < size; i++) {
            const double change = power[i] * ft_series(r[i]);
            failed[i] = (1 - power[i]) - change;
            surviving[i] = power[i] + change;
        }
    }
    return outside >> 63;
}

FT_INLINE int ft_within_loop(size_t count, const double *x, double lowest, double highest) {
    int64_t inside = 0;
    for (size_t i = 0; i < count; i++) inside += (x[i] >= lowest) & (x[i] <= highest);
    return inside == count;
}

/* Defines name(unit, ...), which runs name_loop(...) on that unit. */
#define FT_LIST(...) __VA_ARGS__
#ifdef __x86_64__
#define FT_ON_EACH_UNIT(name, parameters, arguments)                                                         \
    __attribute__((target("avx2"))) static int name##_avx2 parameters { return name##_loop arguments; }      \
    __attribute__((target("avx512f"))) static int name##_avx512 parameters { return name##_loop arguments; } \
    static int name(int unit, FT_LIST parameters) {                                                          \
        return unit == 2 ? name##_avx512 arguments : unit == 1 ? name##_avx2 arguments : name##_loop arguments; \
    }
#else
#define FT_ON_EACH_UNIT(name, parameters, arguments) \
    static int name(int unit, FT_LIST parameters) { return name##_loop arguments; }
#endif

FT_ON_EACH_UNIT(ft_growth, (size_t count, const double *x, double slope, double offset, double scale, double *out),
                (count, x, slope, offset, scale, out))
FT_ON_EACH_UNIT(ft_decay, (size_t count, const double *rate, double time, double *failed, double *surviving),
                (count, rate, time, failed, surviving))
FT_ON_EACH_UNIT(ft_within, (size_t count, const double *x, double lowest, double highest), (count, x, lowest, highest))
