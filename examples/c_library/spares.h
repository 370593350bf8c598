/* A small inventory library, which knows nothing about optimisers. */
#ifndef SPARES_H
#define SPARES_H

/* The mean number of unmet demands for a part, with `stock` spares on the shelf and a Poisson
   number of units in repair whose mean is `pipeline`. */
double spares_backorders(double pipeline, int stock);

#endif
