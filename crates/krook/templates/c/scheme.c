/* The lattice Boltzmann method in its plainest form: D2Q9, BGK, and walls halfway between nodes.
 *
 * The host speaks in the case's units. In here, the spacing, the time step and the density are 1.
 */

#include "krook.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The velocities, their weights, and the opposite of each. */
static const int CX[9] = {0, 1, 0, -1, 0, 1, -1, -1, 1};
static const int CY[9] = {0, 0, 1, 0, -1, 1, 1, -1, -1};
static const double W[9] = {4. / 9,  1. / 9,  1. / 9,  1. / 9, 1. / 9,
                            1. / 36, 1. / 36, 1. / 36, 1. / 36};
static const int OPPOSITE[9] = {0, 3, 4, 1, 2, 7, 8, 5, 6};

/* Where a population would leave the fluid. */
typedef struct {
    uint64_t node;
    int direction;
    uint32_t patch;
    double point[3]; /* on the wall */
} Link;

typedef struct {
    const KrookHost *host;
    const KrookProblem *problem;
    const KrookGrid *grid;
    uint64_t nodes, step, link_count;
    Link *links;
    double tau;             /* the relaxation time */
    double speed, pressure; /* the lattice's units */
    double level;           /* the pressure at density 1 */
    double (*force)[3];     /* the acceleration of each node */
    double (*f)[9];         /* the populations of each node, before their collision */
    double (*next)[9];
} Lattice;

static double parameter(const KrookProblem *problem, const char *name) {
    for (const KrookValue *const *value = problem->parameters; *value; value++)
        if (strcmp((*value)->name, name) == 0) return (*value)->numbers[0];
    return NAN;
}

/* The expression of that name in a list, or null if the case does not give it. */
static const KrookExpression *given(const KrookExpression *const *list, const char *name) {
    for (; list && *list; list++)
        if (strcmp((*list)->name, name) == 0) return *list;
    return NULL;
}

/* Leaves `value` as it is if there is no expression. */
static void evaluate(const Lattice *l, const KrookExpression *expression, double step,
                     const double point[3], double *value) {
    if (expression)
        l->host->evaluate(l->host->context, expression->id, step * l->problem->dt, 1, point, value);
}

static int is_fluid(const Lattice *l, uint64_t node) {
    return l->grid->cells[node] != KROOK_CELL_SOLID;
}

static void position(const KrookGrid *grid, uint64_t node, double point[3]) {
    point[0] = grid->origin[0] + (double)(node % grid->shape[0]) * grid->spacing;
    point[1] = grid->origin[1] + (double)(node / grid->shape[0]) * grid->spacing;
    point[2] = grid->origin[2];
}

static double along(int i, const double vector[3]) { return CX[i] * vector[0] + CY[i] * vector[1]; }

static double equilibrium(int i, double density, const double u[3]) {
    double cu = along(i, u), uu = u[0] * u[0] + u[1] * u[1];
    return W[i] * density * (1 + 3 * cu + 4.5 * cu * cu - 1.5 * uu);
}

/* Gives the density. The velocity has half of the step's acceleration in it. */
static double moments(const Lattice *l, uint64_t node, double u[3]) {
    double density = 0;
    u[0] = u[1] = u[2] = 0;
    for (int i = 0; i < 9; i++) {
        density += l->f[node][i];
        u[0] += CX[i] * l->f[node][i];
        u[1] += CY[i] * l->f[node][i];
    }
    for (int k = 0; k < 2; k++) u[k] = u[k] / density + l->force[node][k] / 2;
    return density;
}

/* BGK, with the force term of Guo, Zheng and Shi (2002). */
static void collide(const Lattice *l, uint64_t node, double collided[9]) {
    const double *f = l->f[node], *a = l->force[node];
    double u[3], density = moments(l, node, u), work = u[0] * a[0] + u[1] * a[1];
    for (int i = 0; i < 9; i++) {
        double push = 3 * (along(i, a) - work) + 9 * along(i, u) * along(i, a);
        double relaxed = f[i] - (f[i] - equilibrium(i, density, u)) / l->tau;
        collided[i] = relaxed + (1 - 0.5 / l->tau) * W[i] * density * push;
    }
}

static void update_force(Lattice *l) {
    const KrookExpression *source = given(l->problem->sources, "acceleration");
    if (!source || (l->step > 0 && !(source->varies & KROOK_VARIES_IN_TIME))) return;
    for (uint64_t node = 0; node < l->nodes; node++) {
        double point[3];
        position(l->grid, node, point);
        evaluate(l, source, (double)l->step, point, l->force[node]);
        for (int k = 0; k < 3; k++) l->force[node][k] *= l->problem->dt / l->speed;
    }
}

/* What the motion of its wall takes from a link's population. */
static double drag(const Lattice *l, const Link *link) {
    const KrookPatch *patch = l->problem->patches[link->patch];
    double velocity[3] = {0};
    evaluate(l, given(patch->values, "velocity"), (double)l->step + 0.5, link->point, velocity);
    return 6 * W[link->direction] * along(link->direction, velocity) / l->speed;
}

static void take_step(Lattice *l) {
    /* Collide, and stream to the neighbours. Every axis wraps round; walls overrule that below. */
    uint64_t nx = l->grid->shape[0], ny = l->grid->shape[1];
    double collided[9];
    for (uint64_t node = 0; node < l->nodes; node++) {
        if (!is_fluid(l, node)) continue;
        collide(l, node, collided);
        for (int i = 0; i < 9; i++) {
            uint64_t x = (node % nx + nx + CX[i]) % nx, y = (node / nx + ny + CY[i]) % ny;
            l->next[x + nx * y][i] = collided[i];
        }
    }
    /* What meets a wall comes back. */
    for (const Link *link = l->links; link < l->links + l->link_count; link++) {
        collide(l, link->node, collided);
        l->next[link->node][OPPOSITE[link->direction]] = collided[link->direction] - drag(l, link);
    }
    double (*old)[9] = l->f;
    l->f = l->next;
    l->next = old;
    l->step++;
    update_force(l);
}

/* Asks the host which of a node's links meet a surface. */
static void find_links(Lattice *l, uint64_t node) {
    for (int i = 1; i < 9; i++) {
        Link link = {.node = node, .direction = i};
        double ends[2][3], fraction, normal[3];
        position(l->grid, node, ends[0]);
        position(l->grid, node, ends[1]);
        ends[1][0] += CX[i] * l->grid->spacing;
        ends[1][1] += CY[i] * l->grid->spacing;
        l->host->trace(l->host->context, 1, ends[0], &fraction, &link.patch, normal);
        for (int k = 0; k < 3; k++) link.point[k] = ends[0][k] + fraction * (ends[1][k] - ends[0][k]);
        if (link.patch != KROOK_NO_PATCH) l->links[l->link_count++] = link;
    }
}

/* The longest step that keeps the Mach number low, and the relaxation time at most 1. */
static KrookStatus plan(const KrookHost *host, const KrookProblem *problem, KrookPlan *out,
                        const KrookSink *figures) {
    (void)host, (void)figures;
    const KrookGrid *grid = problem->grids[0];
    double h = grid->spacing;
    double by_mach = h * parameter(problem, "mach") / (sqrt(3) * parameter(problem, "peak_speed"));
    out->max_dt = fmin(by_mach, h * h / (6 * parameter(problem, "viscosity")));
    out->memory = grid->shape[0] * grid->shape[1] * 21 * sizeof(double);
    return KROOK_OK;
}

static void destroy(void *instance) {
    Lattice *l = instance;
    if (l) free(l->links), free(l->force), free(l->f), free(l->next);
    free(l);
}

static KrookStatus create(const KrookHost *host, const KrookProblem *problem, void **instance) {
    const KrookGrid *grid = problem->grids[0];
    uint64_t nodes = grid->shape[0] * grid->shape[1], borders = 0;
    for (uint64_t node = 0; node < nodes; node++) borders += grid->cells[node] == KROOK_CELL_BORDER;
    double h = grid->spacing, speed = h / problem->dt;
    Lattice *l = malloc(sizeof *l);
    if (l)
        *l = (Lattice){
            .host = host, .problem = problem, .grid = grid, .nodes = nodes, .speed = speed,
            .tau = 0.5 + 3 * parameter(problem, "viscosity") * problem->dt / (h * h),
            .pressure = parameter(problem, "density") * speed * speed / 3,
            .level = parameter(problem, "rest_pressure"),
            .links = calloc(8 * borders + 1, sizeof *l->links),
            .force = calloc(nodes, sizeof *l->force),
            .f = calloc(nodes, sizeof *l->f),
            .next = calloc(nodes, sizeof *l->next),
        };
    if (!l || !l->links || !l->force || !l->f || !l->next) {
        destroy(l);
        host->report(host->context, KROOK_ERROR, "geometry.spacing", "out of memory", "raise it");
        return KROOK_FAILED;
    }
    update_force(l);
    for (uint64_t node = 0; node < nodes; node++) {
        double point[3], u[3] = {0}, pressure = l->level;
        position(grid, node, point);
        evaluate(l, given(problem->initial, "velocity"), 0, point, u);
        evaluate(l, given(problem->initial, "pressure"), 0, point, &pressure);
        for (int k = 0; k < 2; k++) u[k] = u[k] / speed - l->force[node][k] / 2;
        for (int i = 0; i < 9; i++)
            l->f[node][i] = equilibrium(i, 1 + (pressure - l->level) / l->pressure, u);
        if (grid->cells[node] == KROOK_CELL_BORDER) find_links(l, node);
    }
    *instance = l;
    return KROOK_OK;
}

static KrookStatus advance(void *instance, uint64_t steps, KrookOutcome *outcome) {
    Lattice *l = instance;
    for (uint64_t taken = 1; taken <= steps; taken++) {
        take_step(l);
        for (uint64_t node = 0; node < l->nodes; node++) {
            double u[3];
            if (!is_fluid(l, node) || moments(l, node, u) > 0) continue;
            outcome->steps = taken;
            outcome->node = node;
            l->host->report(l->host->context, KROOK_ERROR, NULL, "the density is not positive",
                            "lower the spacing");
            return KROOK_DIVERGED;
        }
    }
    return KROOK_OK;
}

static KrookStatus read_field(void *instance, const char *name, const uint64_t *nodes,
                              uint64_t first, uint64_t count, double *values) {
    const Lattice *l = instance;
    int is_velocity = strcmp(name, "velocity") == 0;
    memset(values, 0, count * (is_velocity ? 3 : 1) * sizeof *values);
    for (uint64_t place = 0; place < count; place++) {
        uint64_t node = nodes ? nodes[place] : first + place;
        if (!is_fluid(l, node)) continue;
        double u[3], density = moments(l, node, u);
        if (is_velocity)
            for (int k = 0; k < 3; k++) values[3 * place + k] = u[k] * l->speed;
        else
            values[place] = l->level + (density - 1) * l->pressure;
    }
    return KROOK_OK;
}

/* The momentum and the mass that a patch's links exchange in a step. */
static KrookStatus read_patch(void *instance, const char *name, uint32_t patch, uint32_t count,
                              double *values) {
    const Lattice *l = instance;
    memset(values, 0, count * sizeof *values);
    for (const Link *link = l->links; link < l->links + l->link_count; link++) {
        if (link->patch != patch) continue;
        int i = link->direction;
        double collided[9], h = l->grid->spacing;
        collide(l, link->node, collided);
        double momentum = 2 * (collided[i] + W[i] * (l->level / l->pressure - 1)) - drag(l, link);
        if (strcmp(name, "force") == 0) {
            values[0] += CX[i] * momentum * 3 * l->pressure * h;
            values[1] += CY[i] * momentum * 3 * l->pressure * h;
        } else {
            values[0] += drag(l, link) * l->speed * h;
        }
    }
    return KROOK_OK;
}

/* With these two, a run can be stopped and resumed. */
static KrookStatus save(void *instance, const KrookArchive *to) {
    const Lattice *l = instance;
    KrookStatus status = to->write(to->context, "step", 0, (const uint8_t *)&l->step, sizeof l->step);
    if (status != KROOK_OK) return status;
    return to->write(to->context, "populations", 0, (const uint8_t *)l->f, l->nodes * sizeof *l->f);
}

static KrookStatus load(void *instance, const KrookArchive *from) {
    Lattice *l = instance;
    KrookStatus status = from->read(from->context, "step", 0, (uint8_t *)&l->step, sizeof l->step);
    if (status != KROOK_OK) return status;
    update_force(l);
    return from->read(from->context, "populations", 0, (uint8_t *)l->f, l->nodes * sizeof *l->f);
}

/* With this, a program can set a field. Only the equilibrium changes. */
static KrookStatus write_field(void *instance, const char *name, const uint64_t *nodes,
                               uint64_t first, uint64_t count, const double *values) {
    Lattice *l = instance;
    int is_velocity = strcmp(name, "velocity") == 0;
    for (uint64_t place = 0; place < count; place++) {
        uint64_t node = nodes ? nodes[place] : first + place;
        if (!is_fluid(l, node)) continue;
        double u[3], new_u[3], density = moments(l, node, u);
        double new_density = is_velocity ? density : 1 + (values[place] - l->level) / l->pressure;
        for (int k = 0; k < 3; k++) {
            new_u[k] = (is_velocity ? values[3 * place + k] / l->speed : u[k]) - l->force[node][k] / 2;
            u[k] -= l->force[node][k] / 2;
        }
        for (int i = 0; i < 9; i++)
            l->f[node][i] += equilibrium(i, new_density, new_u) - equilibrium(i, density, u);
    }
    return KROOK_OK;
}

/* With these three, the host can treat the state as a vector. */
static KrookStatus state_size(void *instance, uint64_t *count) {
    *count = 9 * ((const Lattice *)instance)->nodes;
    return KROOK_OK;
}

static KrookStatus read_state(void *instance, uint64_t count, double *values) {
    memcpy(values, ((const Lattice *)instance)->f, count * sizeof *values);
    return KROOK_OK;
}

static KrookStatus write_state(void *instance, uint64_t count, const double *values) {
    memcpy(((Lattice *)instance)->f, values, count * sizeof *values);
    return KROOK_OK;
}

static const KrookField VELOCITY = {sizeof(KrookField), "velocity", 3};
static const KrookField PRESSURE = {sizeof(KrookField), "pressure", 1};
static const KrookField *const FIELDS[] = {&VELOCITY, &PRESSURE, NULL};

/* The host refuses a case that asks for more than this. */
static const KrookPlugin PLUGIN = {
    .size = sizeof(KrookPlugin),
    .abi_version = KROOK_ABI_VERSION,
    .name = "SCHEME_NAME",
    .version = "0.1.0",
    .summary = "D2Q9 with BGK",
    .discretisation = "grid",
    .dimensions = 1 << 2,
    .boundaries = "wall",
    .features = "acceleration forces",
    .fields = FIELDS,
    .plan = plan,
    .create = create,
    .advance = advance,
    .read_field = read_field,
    .read_patch = read_patch,
    .save = save,
    .load = load,
    .destroy = destroy,
    .write_field = write_field,
    .state_size = state_size,
    .read_state = read_state,
    .write_state = write_state,
};

const KrookPlugin *krook_plugin(void) { return &PLUGIN; }
