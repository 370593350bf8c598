/* A blocked matrix product. Compile it with -DBLOCK_I, -DBLOCK_J, -DBLOCK_K and -DUNROLL.
   It checks its result and prints its best time, in milliseconds. */
#include <stdio.h>
#include <time.h>

#ifndef N
#define N 512
#endif

enum { REPEATS = 3 };

static double a[N][N], b[N][N], c[N][N];

/* UNROLL steps of k share one load and one store of c. */
static void multiply_block(int i0, int j0, int k0) {
  for (int i = i0; i < i0 + BLOCK_I; ++i) {
    for (int k = k0; k < k0 + BLOCK_K; k += UNROLL) {
      for (int j = j0; j < j0 + BLOCK_J; ++j) {
        double sum = c[i][j];
        for (int u = 0; u < UNROLL; ++u) sum += a[i][k + u] * b[k + u][j];
        c[i][j] = sum;
      }
    }
  }
}

static double timed_product(void) {
  const clock_t start = clock();
  for (int i = 0; i < N; i += BLOCK_I) {
    for (int k = 0; k < N; k += BLOCK_K) {
      for (int j = 0; j < N; j += BLOCK_J) multiply_block(i, j, k);
    }
  }
  return 1e3 * (double)(clock() - start) / CLOCKS_PER_SEC;
}

/* The entries are small whole numbers, so the sums are exact. */
static int is_right(int i, int j) {
  double sum = 0;
  for (int k = 0; k < N; ++k) sum += a[i][k] * b[k][j];
  return c[i][j] == REPEATS * sum;
}

int main(void) {
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j < N; ++j) {
      a[i][j] = (i + 2 * j) % 7;
      b[i][j] = (3 * i + j) % 5;
    }
  }
  double best = timed_product();
  for (int repeat = 1; repeat < REPEATS; ++repeat) {
    const double time = timed_product();
    if (time < best) best = time;
  }
  for (int i = 0; i < N; ++i) {
    if (!is_right(i, (7 * i) % N)) {
      fprintf(stderr, "wrong product in row %d\n", i);
      return 1;
    }
  }
  printf("%.3f\n", best);
  return 0;
}
