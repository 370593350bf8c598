/* The C interface: a whole solve from compiled code, with no Python object and no GIL.
 *
 * Both structs begin with their own size, and fields are only ever appended. So code compiled
 * against this header keeps working with later releases. Zero selects the default of each setting.
 */
#ifndef INTFILL_CAPI_INTFILL_H_
#define INTFILL_CAPI_INTFILL_H_

/* NOLINTBEGIN(modernize-*, performance-enum-size): this header is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The signature of the objective. `real` in the settings turns `int64_t *x` into `double *x`. */
enum intfill_form {
  INTFILL_POINT = 0,       /* double (const int64_t *x, size_t n, void *data) */
  INTFILL_INTEGRATE = 1,   /* double (int n, double *x, void *data) */
  INTFILL_NLOPT = 2,       /* double (unsigned n, const double *x, double *grad, void *data) */
  INTFILL_CONSTRAINED = 3, /* double (const int64_t *x, size_t n, double *g, size_t m, void *) */
  INTFILL_BATCH = 4        /* void (const int64_t *x, size_t n, size_t k, double *f, void *) */
};

enum intfill_optimality { INTFILL_UNVERIFIED = 0, INTFILL_LOCAL = 1, INTFILL_GLOBAL = 2 };

typedef struct intfill_settings {
  size_t size;          /* sizeof(intfill_settings) */
  const char* method;   /* "auto", "tian-zhang" or "exhaustive" */
  const int64_t* x0;    /* n values */
  const double* target; /* stop at a feasible value at or beyond this one */
  uint64_t seed;
  uint64_t max_evals;
  double max_time;
  size_t n_constraints; /* m of INTFILL_CONSTRAINED */
  size_t workers;
  size_t batch_size;
  size_t memo_bytes;
  int form; /* an intfill_form */
  int real;
  int maximize;
  double eval_time; /* roughly the seconds that one evaluation takes */
  /* The objective at x with x[i] = value, less the objective at x. Both functions get its data. */
  double (*delta)(const int64_t* x, size_t n, size_t i, int64_t value, void* data);
  /* Called after x[i] has changed from `old`, for a delta that keeps state. */
  void (*on_move)(const int64_t* x, size_t n, size_t i, int64_t old, void* data);
} intfill_settings;

typedef struct intfill_result {
  size_t size; /* sizeof(intfill_result) */
  double fun;
  double maxcv;
  uint64_t nfev;
  uint64_t nit;
  int success;
  int status;      /* a value of intfill.Status */
  int optimality;  /* an intfill_optimality */
  char error[256]; /* why the call returned -1 */
  uint64_t ndelta;
  double eval_time; /* as stated or measured, or 0 */
} intfill_result;

/* Searches the box lower[i] <= x[i] <= upper[i] and writes the best point to x. `settings` may be
 * null. Returns 0, or -1 with the reason in result->error.
 */
int intfill_minimize(void* objective, void* data, size_t n, const int64_t* lower,
                     const int64_t* upper, const intfill_settings* settings, int64_t* x,
                     intfill_result* result);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, performance-enum-size) */

#endif /* INTFILL_CAPI_INTFILL_H_ */
