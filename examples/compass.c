/* Compass search. `cost` returns 0, or anything else to make the search stop. */
typedef int (*cost_function)(const double *x, double *value);

void compass(cost_function cost, int n, double *x, double *step)
{
    double best, trial;
    if (cost(x, &best))
        return;
    for (int halvings = 0; halvings < 30;) {
        int moved = 0;
        for (int i = 0; i < n; i++) {
            double before = x[i];
            for (int side = 0; side < 2; side++) {
                x[i] = before + step[i];
                if (cost(x, &trial))
                    return;
                if (trial < best) {
                    best = trial;
                    moved = 1;
                    break;
                }
                x[i] = before;
                step[i] = -step[i];
            }
        }
        if (!moved) {
            for (int i = 0; i < n; i++)
                step[i] /= 2;
            halvings++;
        }
    }
}
