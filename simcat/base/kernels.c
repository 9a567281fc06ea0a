/* The loops that NumPy does slowly. Each has a NumPy form beside its caller, which is used if this was not compiled.
 *
 * They are plain C, and never call Python. kernels.py loads them.
 */
#include <math.h>
#include <stdint.h>

static inline double between(double value, double low, double high) {
    value = value > low ? value : low;
    return value < high ? value : high;
}

/* ---- Probabilities of exceedance, for integral/probability_grid.py ---- */

enum { LANES = 8, TERMS = 5, AT_ONCE = 256, BLOCKS_AT_ONCE = 3 };

/* A block of eight levels, which the processor works on together. */
typedef float Block __attribute__((vector_size(4 * LANES), aligned(4)));

typedef struct {
    const Block *coefficients; /* [sigma cell][median cell][block][term] */
    int64_t median_cells, blocks;
    int64_t first_sigma_cell, last_sigma_cell; /* that have been filled in */
    float least_ln_median, least_ln_sigma, cells_in_a_unit;
} Grid;

/* Where some motions lie on the grid: each one's cell, and its offsets from that cell's centre. */
typedef struct {
    int32_t cell[AT_ONCE];
    float median[AT_ONCE], sigma[AT_ONCE];
} Places;

#define INLINED static inline __attribute__((always_inline))

INLINED void place(const Grid *grid, const float *ln_median, const float *ln_sigma, int count, Places *places) {
    const Grid g = *grid;
    const float last_median = g.median_cells - 1, first_sigma = g.first_sigma_cell, last_sigma = g.last_sigma_cell;
    for (int k = 0; k < count; k++) {
        float median_at = (ln_median[k] - g.least_ln_median) * g.cells_in_a_unit;
        float sigma_at = (ln_sigma[k] - g.least_ln_sigma) * g.cells_in_a_unit;
        median_at = median_at > 0 ? median_at : 0;
        float sigma_within = sigma_at > first_sigma ? sigma_at : first_sigma;
        int32_t median_cell = median_at < last_median ? median_at : last_median;
        int32_t sigma_cell = sigma_within < last_sigma ? sigma_within : last_sigma;
        places->cell[k] = sigma_cell * (int32_t)g.median_cells + median_cell;
        places->median[k] = median_at - median_cell - 0.5f;
        places->sigma[k] = sigma_at - sigma_cell - 0.5f;
    }
}

/* `width` is a constant wherever this is inlined, so that the sums stay in registers. */
INLINED void add_blocks(const Grid *grid, const Places *places, const float *weight, int count, int64_t first,
                        int width, double *sums) {
    Block sum[BLOCKS_AT_ONCE] = {{0}};
    for (int k = 0; k < count; k++) {
        const Block *c = grid->coefficients + (places->cell[k] * grid->blocks + first) * TERMS;
        float m = places->median[k], s = places->sigma[k];
        for (int block = 0; block < width; block++, c += TERMS)
            sum[block] += weight[k] * (c[0] + m * c[1] + s * (c[2] + m * c[3] + s * c[4]));
    }
    for (int block = 0; block < width; block++)
        for (int lane = 0; lane < LANES; lane++) sums[(first + block) * LANES + lane] += sum[block][lane];
}

INLINED void add_runs(const Grid *grid, const float *ln_median, const float *ln_sigma, const float *weight,
                      const int64_t *run_edges, int64_t runs, double *sums) {
    Places places;
    for (int64_t run = 0; run < runs; run++, sums += grid->blocks * LANES) {
        for (int64_t first = run_edges[run]; first < run_edges[run + 1]; first += AT_ONCE) {
            int count = run_edges[run + 1] - first < AT_ONCE ? run_edges[run + 1] - first : AT_ONCE;
            place(grid, ln_median + first, ln_sigma + first, count, &places);
            int64_t block = 0;
            for (; block + BLOCKS_AT_ONCE <= grid->blocks; block += BLOCKS_AT_ONCE)
                add_blocks(grid, &places, weight + first, count, block, BLOCKS_AT_ONCE, sums);
            for (; block < grid->blocks; block++) add_blocks(grid, &places, weight + first, count, block, 1, sums);
        }
    }
}

#ifdef __x86_64__
/* The same again, compiled for the processors that have wide registers. */
__attribute__((target("avx2,fma"))) static void add_runs_wide(const Grid *grid, const float *ln_median,
                                                              const float *ln_sigma, const float *weight,
                                                              const int64_t *run_edges, int64_t runs, double *sums) {
    add_runs(grid, ln_median, ln_sigma, weight, run_edges, runs, sums);
}
#endif

/* For each run of motions, adds weight times probability to its sums, which are [run][level]. */
void add_exceedances(const Grid *grid, const float *ln_median, const float *ln_sigma, const float *weight,
                     const int64_t *run_edges, int64_t runs, double *sums) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        add_runs_wide(grid, ln_median, ln_sigma, weight, run_edges, runs, sums);
        return;
    }
#endif
    add_runs(grid, ln_median, ln_sigma, weight, run_edges, runs, sums);
}

/* ---- Distances to ruptures under a trace, for sources/kinds/traced_distances.py. All lengths are in km. ---- */

typedef struct { double x, y, east, north, begins, ends; } Segment; /* its first top corner, direction, and span */
typedef struct { double start, length, down_dip, width; } Rupture;
typedef struct { double x, y; } Site;

/* On each segment a rupture is a parallelogram, whose points lie s km along it and d km down the dip.
 * nearest: [rupture][site] */
void nearest_distances(const Segment *segments, int64_t segment_count, const Rupture *ruptures, int64_t rupture_count,
                       const Site *sites, int64_t site_count, double slide_x, double slide_y, double top,
                       double sin_dip, double *restrict nearest) {
    double dip_squared = slide_x * slide_x + slide_y * slide_y + sin_dip * sin_dip;
    double over_dip_squared = 1 / between(dip_squared, 1e-12, INFINITY);
    for (const Rupture *r = ruptures; r < ruptures + rupture_count; r++, nearest += site_count) {
        for (int64_t k = 0; k < site_count; k++) nearest[k] = INFINITY;
        for (const Segment *g = segments; g < segments + segment_count; g++) {
            if (r->start > g->ends || r->start + r->length < g->begins) continue;
            double least_s = between(r->start - g->begins, 0, INFINITY);
            double most_s = between(r->start + r->length, -INFINITY, g->ends) - g->begins;
            double skew = g->east * slide_x + g->north * slide_y, determinant = dip_squared - skew * skew;
            double by_strike = determinant > 1e-12 ? dip_squared / determinant : 1;
            double by_dip = determinant > 1e-12 ? skew / determinant : 0;
            for (int64_t k = 0; k < site_count; k++) {
                double dx = sites[k].x - g->x, dy = sites[k].y - g->y;
                double on_strike = dx * g->east + dy * g->north, on_dip = dx * slide_x + dy * slide_y - top * sin_dip;
                /* The nearest point: clamp one coordinate, then the other, then the first again. */
                double s = between(on_strike * by_strike - on_dip * by_dip, least_s, most_s);
                double d = between((on_dip - skew * s) * over_dip_squared, r->down_dip, r->down_dip + r->width);
                s = between(on_strike - skew * d, least_s, most_s);
                double squared = dx * dx + dy * dy + top * top + s * (s - 2 * on_strike) +
                                 d * (d * dip_squared - 2 * on_dip) + 2 * skew * s * d;
                nearest[k] = between(squared, 0, nearest[k]);
            }
        }
        for (int64_t k = 0; k < site_count; k++) nearest[k] = sqrt(nearest[k]);
    }
}

/* The generalized coordinates of Spudich and Chiou (2015), from each rupture's start. Both are [rupture][site]. */
void strike_coordinates(const Segment *segments, int64_t segment_count, const Rupture *ruptures, int64_t rupture_count,
                        const Site *sites, int64_t site_count, double slide_x, double slide_y, double nearest_across,
                        double *restrict across, double *restrict along) {
    for (const Rupture *r = ruptures; r < ruptures + rupture_count; r++) {
        const Segment *first = segments, *last = segments + segment_count - 1;
        while (first < last && r->start > first->ends) first++;
        while (last > first && r->start + r->length < last->begins) last--;
        for (const Site *site = sites; site < sites + site_count; site++) {
            double weights = 0, across_sum = 0, along_sum = 0;
            for (const Segment *g = first; g <= last; g++) {
                /* The rupture's top edge has slid down the dip from the fault's. */
                double dx = site->x - g->x - r->down_dip * slide_x, dy = site->y - g->y - r->down_dip * slide_y;
                double t = dx * g->north - dy * g->east, u = dx * g->east + dy * g->north + g->begins, weight = 1;
                if (first < last) { /* their equation 1 */
                    double from = between(r->start, g->begins, INFINITY), own_u = u - from;
                    double length = between(r->start + r->length, -INFINITY, g->ends) - from + 1e-9;
                    double gap = between(fabs(t), nearest_across, INFINITY);
                    double cosine = gap * gap + own_u * (own_u - length), angle = atan(length * gap / cosine);
                    weight = (cosine < 0 ? angle + M_PI : angle) / gap;
                }
                weights += weight, across_sum += weight * t, along_sum += weight * u;
            }
            *across++ = across_sum / weights;
            *along++ = along_sum / weights - r->start;
        }
    }
}
