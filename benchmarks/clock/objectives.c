/* The objectives of the race on the clock, each with the delta that its author would write. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
  size_t m; /* rows, neighbours or machines */
  const double* a;
  const double* b;
  const int64_t* links;
  double* state;
} Data;

#define FUN(name) double name(const int64_t* x, size_t n, const Data* d)
#define DELTA(name) \
  double name##_delta(const int64_t* x, size_t n, size_t i, int64_t value, const Data* d)
#define ON_MOVE(name) \
  void name##_on_move(const int64_t* x, size_t n, size_t i, int64_t old, const Data* d)

static double dot(const double* a, const int64_t* x, size_t n) {
  double sum = 0;
  for (size_t j = 0; j < n; ++j) sum += a[j] * (double)(int32_t)x[j];
  return sum;
}

/* x'Ax on bits, with A symmetric. */
FUN(qubo) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) f += x[i] ? dot(d->a + i * n, x, n) : 0;
  return f;
}
DELTA(qubo) {
  const double step = (double)(value - x[i]);
  return step * (2 * dot(d->a + i * n, x, n) + step * d->a[i * n + i]);
}

/* Each variable has m neighbours, and a link costs its weight where its ends are equal. With two
 * values that is a spin glass, and with more a graph colouring. */
static double clashes(const int64_t* x, size_t i, int64_t value, const Data* d) {
  double sum = 0;
  for (size_t k = i * d->m; k < (i + 1) * d->m; ++k) sum += d->a[k] * (x[d->links[k]] == value);
  return sum;
}
FUN(graph) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) f += clashes(x, i, x[i], d);
  return f / 2;
}
DELTA(graph) {
  double sum = 0;
  for (size_t k = i * d->m; k < (i + 1) * d->m; ++k)
    sum += d->a[k] * ((x[d->links[k]] == value) - (x[d->links[k]] == x[i]));
  return sum;
}

/* A noisy image in a, with a cost for each step between neighbours that levels off at an edge. */
static double pixel_cost(const int64_t* x, size_t i, int64_t value, double share, const Data* d) {
  double steps = 0;
  for (size_t k = 4 * i; k < 4 * i + 4; ++k)
    steps += fmin(fabs((double)(value - x[d->links[k]])), 4);
  return fabs((double)value - d->a[i]) + share * steps;
}
FUN(image) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) f += pixel_cost(x, i, x[i], 0.3, d);
  return f;
}
DELTA(image) { return pixel_cost(x, i, value, 0.6, d) - pixel_cost(x, i, x[i], 0.6, d); }

/* The same as qubo, with the products Ax as its state. */
FUN(fields) {
  for (size_t i = 0; i < n; ++i) d->state[i] = dot(d->a + i * n, x, n);
  return dot(d->state, x, n);
}
DELTA(fields) { return (double)(2 * (value - x[i])) * d->state[i] + d->a[i * n + i]; }
ON_MOVE(fields) {
  for (size_t j = 0; j < n; ++j) d->state[j] += d->a[i * n + j] * (double)(x[i] - old);
}

/* The residuals Ax - b are the state of the next two. A is stored by columns. */
static void set_residuals(const int64_t* x, size_t n, const Data* d) {
  for (size_t r = 0; r < d->m; ++r) d->state[r] = -d->b[r];
  for (size_t i = 0; i < n; ++i) {
    for (size_t r = 0; r < d->m; ++r) d->state[r] += d->a[i * d->m + r] * (double)x[i];
  }
}
ON_MOVE(squares) {
  const double step = (double)(x[i] - old);
  for (size_t r = 0; r < d->m; ++r) d->state[r] += d->a[i * d->m + r] * step;
}
FUN(squares) {
  set_residuals(x, n, d);
  double f = 0;
  for (size_t r = 0; r < d->m; ++r) f += d->state[r] * d->state[r];
  return f;
}
DELTA(squares) {
  const double step = (double)(value - x[i]);
  double sum = 0;
  for (size_t r = 0; r < d->m; ++r) {
    const double change = d->a[i * d->m + r] * step;
    sum += change * (2 * d->state[r] + change);
  }
  return sum;
}
ON_MOVE(minimax) { squares_on_move(x, n, i, old, d); }
FUN(minimax) {
  set_residuals(x, n, d);
  double f = 0;
  for (size_t r = 0; r < d->m; ++r) f = fmax(f, fabs(d->state[r]));
  return f;
}
DELTA(minimax) {
  const double step = (double)(value - x[i]);
  double before = 0;
  double after = 0;
  for (size_t r = 0; r < d->m; ++r) {
    before = fmax(before, fabs(d->state[r]));
    after = fmax(after, fabs(d->state[r] + d->a[i * d->m + r] * step));
  }
  return after - before;
}

/* Jobs on m machines: the sum of the cubes of the loads, which are the state. */
static double cube(double load) { return load * load * load; }
FUN(machines) {
  memset(d->state, 0, d->m * sizeof(double));
  for (size_t i = 0; i < n; ++i) d->state[x[i]] += d->a[i];
  double f = 0;
  for (size_t k = 0; k < d->m; ++k) f += cube(d->state[k]);
  return f;
}
DELTA(machines) {
  const double from = d->state[x[i]];
  const double to = d->state[value];
  return value == x[i] ? 0 : cube(from - d->a[i]) - cube(from) + cube(to + d->a[i]) - cube(to);
}
ON_MOVE(machines) {
  d->state[old] -= d->a[i];
  d->state[x[i]] += d->a[i];
}

/* Quadratic assignment, with symmetric flows A and distances B, both 0 on the diagonal. */
FUN(assignment) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < i; ++j) f += d->a[i * n + j] * d->b[x[i] * n + x[j]];
  }
  return f;
}
DELTA(assignment) {
  double sum = 0;
  for (size_t j = 0; j < n; ++j)
    sum += d->a[i * n + j] * (d->b[value * n + x[j]] - d->b[x[i] * n + x[j]]);
  return sum;
}

/* A closed tour, with distances B. */
FUN(tour) {
  double f = d->b[x[n - 1] * n + x[0]];
  for (size_t i = 1; i < n; ++i) f += d->b[x[i - 1] * n + x[i]];
  return f;
}
DELTA(tour) {
  const double* before = d->b + x[i > 0 ? i - 1 : n - 1] * n;
  const double* after = d->b + x[i + 1 < n ? i + 1 : 0] * n;
  return before[value] + after[value] - before[x[i]] - after[x[i]];
}

/* Levels 0 to m - 1 along a chain: a table of costs for each, and a price on their differences. */
static double roughness(int64_t a, int64_t b) { return 0.05 * fabs((double)(a - b)); }
FUN(chain) {
  double f = d->a[x[0]];
  for (size_t i = 1; i < n; ++i) f += d->a[i * d->m + x[i]] + roughness(x[i - 1], x[i]);
  return f;
}
DELTA(chain) {
  double sum = d->a[i * d->m + value] - d->a[i * d->m + x[i]];
  if (i > 0) sum += roughness(x[i - 1], value) - roughness(x[i - 1], x[i]);
  if (i + 1 < n) sum += roughness(x[i + 1], value) - roughness(x[i + 1], x[i]);
  return sum;
}

/* A linear cost, for a knapsack. */
FUN(linear) { return dot(d->a, x, n); }
DELTA(linear) { return d->a[i] * (double)(value - x[i]); }

/* Low autocorrelation of a binary sequence. The state is the correlation at each lag. */
static double lag_change(const int64_t* x, size_t n, size_t i, size_t k, int64_t step) {
  return (double)(2 * step *
                  ((i >= k ? 2 * x[i - k] - 1 : 0) + (i + k < n ? 2 * x[i + k] - 1 : 0)));
}
FUN(labs_energy) {
  double f = 0;
  for (size_t k = 1; k < n; ++k) {
    int64_t differing = 0;
    for (size_t i = 0; i + k < n; ++i) differing += x[i] ^ x[i + k];
    d->state[k] = (double)((int64_t)(n - k) - 2 * differing);
    f += d->state[k] * d->state[k];
  }
  return f;
}
DELTA(labs_energy) {
  double sum = 0;
  for (size_t k = 1; k < n; ++k) {
    const double change = lag_change(x, n, i, k, value - x[i]);
    sum += change * (2 * d->state[k] + change);
  }
  return sum;
}
ON_MOVE(labs_energy) {
  for (size_t k = 1; k < n; ++k) d->state[k] += lag_change(x, n, i, k, x[i] - old);
}

/* MAX-3-SAT. Each variable is in m clauses. For each, `links` has the other two variables, and then
 * the three bits that falsify it, with this variable's lowest. */
static int falsified(const int64_t* x, size_t i, int64_t value, const Data* d) {
  int count = 0;
  for (const int64_t* c = d->links + 3 * d->m * i; c < d->links + 3 * d->m * (i + 1); c += 3)
    count += value + 2 * x[c[0]] + 4 * x[c[1]] == c[2];
  return count;
}
FUN(clauses) {
  int count = 0;
  for (size_t i = 0; i < n; ++i) count += falsified(x, i, x[i], d);
  return count / 3.0;
}
DELTA(clauses) { return falsified(x, i, value, d) - falsified(x, i, x[i], d); }

/* Linear ordering: A has the cost of one item's coming anywhere before another. */
FUN(ordering) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = i + 1; j < n; ++j) f += d->a[x[i] * n + x[j]];
  }
  return f;
}
DELTA(ordering) {
  double sum = 0;
  for (size_t j = 0; j < i; ++j) sum += d->a[x[j] * n + value] - d->a[x[j] * n + x[i]];
  for (size_t j = i + 1; j < n; ++j) sum += d->a[value * n + x[j]] - d->a[x[i] * n + x[j]];
  return sum;
}

/* The small problems. Each gets one row of numbers. */
#define SMALL(name) double name(const int64_t* x, size_t n, const double* row)

/* The error of 32 weights at 4 bits, by the scale and the offset of their block. */
SMALL(quantise) {
  const double scale = 0.1 + 0.005 * (double)x[0];
  const double low = -3.2 + 0.04 * (double)x[1];
  double f = 0;
  for (size_t k = 0; k < 32; ++k) {
    const double level = (int32_t)(fmin(fmax((row[k] - low) / scale, 0), 15) + 0.5);
    f += (low + scale * level - row[k]) * (low + scale * level - row[k]);
  }
  return f;
}
/* |Hx - y|^2, for symbols sent over n antennas. */
SMALL(detect) {
  double f = 0;
  for (size_t r = 0; r < n; ++r) {
    const double error = dot(row + r * n, x, n) - row[n * n + r];
    f += error * error;
  }
  return f;
}
SMALL(few_jobs) {
  double loads[3] = {0};
  for (size_t i = 0; i < n; ++i) loads[x[i]] += row[i];
  return cube(loads[0]) + cube(loads[1]) + cube(loads[2]);
}
SMALL(small_qubo) { return qubo(x, n, &(Data){.a = row}); }
SMALL(small_tour) { return tour(x, n, &(Data){.b = row}); }
SMALL(gears) { return fabs(row[0] - (double)(x[0] * x[1]) / (double)(x[2] * x[3])); }
/* The cost of 24 periods of demand, when stock under x[0] is raised by an order to x[0] + x[1]. */
SMALL(stock) {
  double level = (double)(x[0] + x[1]);
  double f = 0;
  for (size_t t = 0; t < 24; ++t) {
    level -= row[t];
    f += level > 0 ? level : -9 * level;
    if (level >= (double)x[0]) continue;
    f += 60;
    level = (double)(x[0] + x[1]);
  }
  return f;
}
/* Three variables and a few nanoseconds, for the cost of a solve itself. */
SMALL(bowl) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) {
    const double miss = (double)x[i] - row[i];
    f += miss * miss + 0.3 * fabs(miss - (double)x[i > 0 ? i - 1 : n - 1]);
  }
  return f;
}
