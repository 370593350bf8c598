/* One function, sum((x[i] - i - shift)^2), in every accepted signature, and a few others. */
#define _POSIX_C_SOURCE 199309L  // NOLINT(bugprone-reserved-identifier): for nanosleep
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

static double term(double x, size_t i, const void* data) {
  const double d = x - (double)i - (data ? *(const double*)data : 0);
  return d * d;
}

double point(const int64_t* x, size_t n, void* data) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) f += term((double)x[i], i, data);
  return f;
}

double point_real(const double* x, size_t n, void* data) {
  double f = 0;
  for (size_t i = 0; i < n; ++i) f += term(x[i], i, data);
  return f;
}

double integrate(int n, double* x, void* data) {
  const double f = point_real(x, (size_t)n, data);
  x[0] = -999; /* x is not const here, so the solver may not rely on it afterwards */
  return f;
}

double nlopt(unsigned n, const double* x, double* grad, void* data) {
  return grad ? NAN : point_real(x, n, data);
}

/* Requires x[j] >= 3 for the first m variables. */
double constrained(const int64_t* x, size_t n, double* g, size_t m, void* data) {
  for (size_t j = 0; j < m; ++j) g[j] = 3 - (double)x[j];
  return point(x, n, data);
}

double constrained_real(const double* x, size_t n, double* g, size_t m, void* data) {
  for (size_t j = 0; j < m; ++j) g[j] = 3 - x[j];
  return point_real(x, n, data);
}

void batch(const int64_t* x, size_t n, size_t k, double* f, void* data) {
  for (size_t j = 0; j < k; ++j) {
    f[j] = 0;
    for (size_t i = 0; i < n; ++i) f[j] += term((double)x[i * k + j], i, data);
  }
}

void batch_real(const double* x, size_t n, size_t k, double* f, void* data) {
  for (size_t j = 0; j < k; ++j) {
    f[j] = 0;
    for (size_t i = 0; i < n; ++i) f[j] += term(x[i * k + j], i, data);
  }
}

/* The squared distance to the point in data. */
double distance(const int64_t* x, size_t n, void* data) {
  const int64_t* centre = data;
  double f = 0;
  for (size_t i = 0; i < n; ++i) f += (double)(x[i] - centre[i]) * (double)(x[i] - centre[i]);
  return f;
}

/* A bowl with many local minima. It counts its calls in data, if any. */
double bumpy(const int64_t* x, size_t n, void* data) {
  uint64_t hash = 0;
  if (data) __atomic_fetch_add((int64_t*)data, 1, __ATOMIC_RELAXED);
  for (size_t i = 0; i < n; ++i) hash = (hash + (uint64_t)x[i] + 1) * 0x9e3779b97f4a7c15u;
  return point(x, n, NULL) + (double)(hash >> 40) / (1 << 18);
}

double slow(const int64_t* x, size_t n, void* data) {
  const struct timespec pause = {0, 2000000};
  nanosleep(&pause, NULL);
  return bumpy(x, n, data);
}

double point_delta(const int64_t* x, size_t n, size_t i, int64_t value, void* data) {
  return i < n ? term((double)value, i, data) - term((double)x[i], i, data) : NAN;
}

double point_real_delta(const double* x, size_t n, size_t i, double value, void* data) {
  return i < n ? term(value, i, data) - term(x[i], i, data) : NAN;
}
