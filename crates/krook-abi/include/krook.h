// The C contract between a Krook host and a scheme plugin.
//
// A plugin is a shared library that exports one function, `krook_plugin`, which returns a
// `KrookPlugin`. Rust authors use `krook-sdk` instead of this crate.
//
// # Rules
//
// - Every struct starts with its own `size` in bytes and only ever grows at the end. A reader
//   takes the members beyond the writer's `size` as zero, and zero means absent. A new member
//   starts at or beyond the old `size`, never in the padding at its end. In Rust, build a struct
//   with `..Growable::empty()`: code that names every member breaks as it grows.
// - For the same reason there are no arrays of structs. A *list* is an array of pointers that ends
//   with a null pointer; a null list is empty.
// - Strings are UTF-8 and end with a zero byte. A *word list* is one string of names separated by
//   spaces.
// - Fields, parameters, boundary types and features are named, so new physics needs no new ABI.
// - All quantities are in the case's physical units. Points and vectors have three components,
//   also in 2-D.
// - Whoever allocates, frees. Nothing unwinds across the boundary.
// - The host calls one function of an instance at a time, though not always from the same thread.
//
// Generated from `krook-abi` by `cargo xtask header`.

#ifndef KROOK_H
#define KROOK_H

#include <stddef.h>
#include <stdint.h>

// Rises only if the rules above are ever broken; structs that grow keep the version.
#define KROOK_ABI_VERSION 1

// The level of a report that explains a status other than `KROOK_OK`.
#define KROOK_ERROR 0

// The level of a report that does not stop the run.
#define KROOK_WARNING 1

// The patch of a segment that stays in the fluid.
#define KROOK_NO_PATCH UINT32_MAX

// A point that is not within reach of a solid.
#define KROOK_FAR 0

// One that is outside it, and within reach.
#define KROOK_NEAR 1

// One that is inside it, or on it.
#define KROOK_INSIDE 2

// A cell whose centre is outside the fluid.
#define KROOK_CELL_SOLID 0

// A fluid cell with no surface between it and any of the cells that touch it.
#define KROOK_CELL_BULK 1

// A fluid cell that may have one: `KrookHost::trace` tells.
#define KROOK_CELL_BORDER 2

// A bit on top of those, for a cell that a finer level covers.
#define KROOK_CELL_FINER 4

// A bit for a cell that lies in a coarser level.
#define KROOK_CELL_COARSER 8

// A bit for a cell of the halo, which another rank holds.
#define KROOK_CELL_HALO 16

// An element of 2 nodes. Kinds have VTK's numbers, and their nodes Gmsh's order.
#define KROOK_LINE 3

// An element of 3 nodes.
#define KROOK_TRIANGLE 5

// A flat element of 4 nodes.
#define KROOK_QUAD 9

// A solid element of 4 nodes.
#define KROOK_TETRAHEDRON 10

// An element of 8 nodes.
#define KROOK_HEXAHEDRON 12

// An element of 6 nodes.
#define KROOK_PRISM 13

// An element of 5 nodes.
#define KROOK_PYRAMID 14

// The layers of a halo along x, which hold whole SIMD vectors.
#define KROOK_HALO_ALONG_X 16

// Stands for a node that is not known.
#define KROOK_NO_NODE UINT64_MAX

// A value of one number.
#define KROOK_NUMBER 0

// A value of one whole number.
#define KROOK_INTEGER 1

// A value of one number, 0 or 1.
#define KROOK_FLAG 2

// A value of text.
#define KROOK_TEXT 3

// A value of any count of numbers.
#define KROOK_NUMBERS 4

// An expression depends on position.
#define KROOK_VARIES_IN_SPACE 1

// An expression depends on time.
#define KROOK_VARIES_IN_TIME 2

// The result of a call. Before it returns any but `KROOK_OK`, a plugin explains through
// `KrookHost::report`.
typedef int32_t KrookStatus;

// A field that a scheme can be asked for.
typedef struct KrookField {
  // The size of this struct.
  size_t size;
  // The name in `[output] fields` and in result files.
  const char *name;
  // 1 for a scalar, 3 for a vector.
  uint32_t components;
} KrookField;

// A named parameter, option or figure.
typedef struct KrookValue {
  // The size of this struct.
  size_t size;
  // Its name.
  const char *name;
  // `KROOK_NUMBER`, `KROOK_INTEGER`, `KROOK_FLAG`, `KROOK_TEXT` or `KROOK_NUMBERS`.
  uint32_t kind;
  // The length of `numbers`.
  uint32_t count;
  // The value, unless it is text.
  const double *numbers;
  // The value, if it is text.
  const char *text;
} KrookValue;

// A key of `[scheme.NAME]`. The host checks the user's value against it.
typedef struct KrookOption {
  // The size of this struct.
  size_t size;
  // The key, its kind and its default.
  const struct KrookValue *initial;
  // One line for `krook schemes NAME`.
  const char *help;
  // For text, a word list of the values allowed; null allows any.
  const char *choices;
  // For numbers, the lowest value allowed.
  double minimum;
  // For numbers, the highest value allowed. Equal bounds allow any value.
  double maximum;
} KrookOption;

// One item of a `parallel_for`.
typedef void (*KrookTask)(void *data, uint64_t index);

// The host's services. A plugin reads no file, prints nothing and starts no thread: it asks here.
// All but `exchange`, `gather` and `partition` may be called from inside a task. Every rank must call those three in
// the same order, and only within `create`, `advance`, `figures`, `save` and `load`. They fail if another rank has
// stopped; a plugin then returns `KROOK_FAILED`.
typedef struct KrookHost {
  // The size of this struct.
  size_t size;
  // The first argument of the functions.
  const void *context;
  // The threads that `parallel_for` uses.
  uint32_t threads;
  // This process's place among `ranks`.
  uint32_t rank;
  // The processes that share the domain; 1 unless the scheme has the feature `ranks`.
  uint32_t ranks;
  // Tells the user something. `key` is the dotted case key at fault, which the host turns into
  // a file and line, and `help` the remedy; either may be null.
  void (*report)(const void *context,
                 uint32_t level,
                 const char *key,
                 const char *message,
                 const char *help);
  // Runs `task` for each index below `count`, in any order and perhaps all on one thread, and
  // returns when all are done.
  void (*parallel_for)(const void *context, uint64_t count, KrookTask task, void *data);
  // Evaluates the `KrookExpression` with this `id` at `count` points. A point's components are
  // adjacent in `values`.
  KrookStatus (*evaluate)(const void *context,
                          uint32_t id,
                          double time,
                          uint64_t count,
                          const double *points,
                          double *values);
  // Finds where each of `count` segments (start, then end: six numbers) first leaves the fluid.
  // Solids that move are left out; see `trace_solid`. Gives the fraction of the way, the patch or
  // `KROOK_NO_PATCH`, and the unit normal out of the fluid. Segments wrap round periodic axes.
  // Only schemes on grids may call it.
  KrookStatus (*trace)(const void *context,
                       uint64_t count,
                       const double *segments,
                       double *fractions,
                       uint32_t *patches,
                       double *normals);
  // Sends to and receives from `count` ranks, itself perhaps among them, and runs `meanwhile`, if given, with index 0
  // while the messages travel. Null when `ranks` is 1.
  KrookStatus (*exchange)(const void *context,
                          uint32_t count,
                          const uint32_t *peers,
                          const uint8_t *const *send,
                          const uint64_t *send_bytes,
                          uint8_t *const *receive,
                          const uint64_t *receive_bytes,
                          KrookTask meanwhile,
                          void *data);
  // Gives every rank the `count` numbers of each, in the order of the ranks, so that a reduction
  // comes out the same on all. Null when `ranks` is 1.
  KrookStatus (*gather)(const void *context, uint64_t count, const double *mine, double *all);
  // Finds the `wanted` nodes nearest to each of `count` points, nearest first, with their offsets
  // from it. The search reaches six of the largest spacing across a periodic face, so a node may
  // come up more than once. Fails if there are too few. Only schemes on clouds may call it.
  KrookStatus (*neighbours)(const void *context,
                            uint64_t count,
                            const double *points,
                            uint32_t wanted,
                            uint32_t *nodes,
                            double *offsets);
  // For a scheme with the feature `motion`. A patch with the value `motion` is a solid that has moved
  // by that much; the cells and `trace` leave it out. The parameter `bounds.NAME` has its lowest and
  // highest corner. This gives `KROOK_FAR`, `KROOK_NEAR` or `KROOK_INSIDE` for each of `count`
  // points, with the solid where the case has drawn it.
  KrookStatus (*cover)(const void *context,
                       uint32_t patch,
                       double reach,
                       uint64_t count,
                       const double *points,
                       uint8_t *covers);
  // As `trace`, for that solid alone. A segment that misses it gets a negative fraction.
  KrookStatus (*trace_solid)(const void *context,
                             uint32_t patch,
                             uint64_t count,
                             const double *segments,
                             double *fractions);
  // Shares the `count` vertices of a graph out among the ranks, evenly and with few edges between them. The
  // neighbours of vertex `v` are from `starts[v]` to `starts[v + 1]` in `neighbours`. Null when `ranks` is 1.
  KrookStatus (*partition)(const void *context,
                           uint64_t count,
                           const uint64_t *starts,
                           const uint32_t *neighbours,
                           uint32_t *ranks);
} KrookHost;

// A named function of space and time, which `KrookHost::evaluate` computes.
typedef struct KrookExpression {
  // The size of this struct.
  size_t size;
  // The quantity, such as `velocity`.
  const char *name;
  // Names it to the host.
  uint32_t id;
  // 1 for a scalar, 3 for a vector.
  uint32_t components;
  // The `KROOK_VARIES_` bits that apply.
  uint32_t varies;
} KrookExpression;

// A named part of the boundary, and its condition.
typedef struct KrookPatch {
  // The size of this struct.
  size_t size;
  // Its name in the case.
  const char *name;
  // The boundary type; `wall` for a patch that touches no fluid.
  const char *kind;
  // A list of the values that the case gives there.
  const struct KrookExpression *const *values;
} KrookPatch;

// A block of cubic cells with a node at the centre of each, numbered with x fastest.
//
// A scheme with the feature `levels` gets the whole box first, and then the blocks of each finer level,
// which takes two steps in one of the level above. A cell with neither bit is the block's own; the
// fields of the others are zero. Each block lies within one of the level above, and reaches two cells
// beyond its own ones, or to the end of the domain. At least eight own cells lie between a finer
// and a coarser level.
//
// On several ranks, each gets one block: a box with a halo round it, of whole rows along x unless the scheme has a
// `row_cut`. It may reach round a periodic
// axis, where indices are taken modulo `whole`. The host numbers nodes within that block, asks only for the rank's
// own, and adds up what the ranks give for a patch.
typedef struct KrookGrid {
  // The size of this struct.
  size_t size;
  // The centre of the first cell of the whole level.
  double origin[3];
  // The edge of a cell.
  double spacing;
  // The cells of this block along each axis.
  uint64_t shape[3];
  // The index of this block's first cell in the whole level.
  uint64_t offset[3];
  // The node number of this block's first cell.
  uint64_t first_node;
  // How often the coarsest spacing was halved; 0 unless the scheme has the feature `levels`.
  uint32_t level;
  // The rank that holds the block.
  uint32_t rank;
  // A `KROOK_CELL_` value for each cell; null for a block of another rank.
  const uint8_t *cells;
  // On several ranks, the cells of the whole level along each axis; otherwise zero.
  uint64_t whole[3];
  // The layers of its halo, below and above along each axis in turn.
  uint32_t halo[6];
} KrookGrid;

// Linear elements.
typedef struct KrookElements {
  // The size of this struct.
  size_t size;
  // How many there are.
  uint64_t count;
  // The kind of each.
  const uint8_t *kinds;
  // Where each starts in `nodes`, and where the last ends.
  const uint64_t *offsets;
  // The nodes of each in turn.
  const uint32_t *nodes;
} KrookElements;

// A mesh whose cells are all the right way out, and use every node.
typedef struct KrookMesh {
  // The size of this struct.
  size_t size;
  // The number of nodes.
  uint64_t nodes;
  // Where each is.
  const double *points;
  // For each node, the one that it is a periodic copy of, or itself. A copy has its original's
  // values.
  const uint32_t *originals;
  // The cells.
  const struct KrookElements *cells;
  // The boundary, without its periodic sides. A line has the fluid on its left, and the nodes of
  // a face run counter-clockwise seen from outside.
  const struct KrookElements *faces;
  // The patch of each face.
  const uint32_t *face_patches;
} KrookMesh;

// Nodes with no cells; `KrookHost::neighbours` finds them by place.
typedef struct KrookCloud {
  // The size of this struct.
  size_t size;
  // The number of nodes.
  uint64_t nodes;
  // Where each is.
  const double *points;
  // The mean distance between the nodes round each.
  const double *spacings;
  // The number of contacts between a node and a surface. A corner has one for each surface.
  uint64_t contacts;
  // The node of each contact, in rising order.
  const uint32_t *contact_nodes;
  // The patch of each.
  const uint32_t *contact_patches;
  // The unit normal of each, out of the fluid.
  const double *contact_normals;
  // The share of its surface that each stands for.
  const double *contact_areas;
  // The share of the fluid that each node stands for.
  const double *volumes;
} KrookCloud;

// A case, checked against the scheme's declaration and discretised as it asked.
typedef struct KrookProblem {
  // The size of this struct.
  size_t size;
  // 2 or 3.
  uint32_t dimension;
  // The length after which each axis repeats; zero if it does not.
  double periods[3];
  // The lowest corner of the box round the domain.
  double min[3];
  // Its highest corner.
  double max[3];
  // The time step; zero in the first call of `plan`.
  double dt;
  // A list of physical parameters. Always there: `scheme` (its name), `viscosity`, `density`, `reference_length`,
  // `reference_velocity`, `mach` (the most allowed), `peak_speed` (the fastest stated),
  // `rest_pressure` and `rest_gradient` (the pressure of the fluid at rest at the centre of the
  // box, and its gradient), and `pressure_span` (the range of the stated pressures beyond that).
  // `Problem::parameters` in `krook-sdk` lists those of the caches and of heat.
  const struct KrookValue *const *parameters;
  // A list with a value for each option that the scheme declared.
  const struct KrookValue *const *options;
  // A list of the initial fields that the case gives.
  const struct KrookExpression *const *initial;
  // A list of what acts on the volume, such as `acceleration`.
  const struct KrookExpression *const *sources;
  // A list of the patches; a patch's number is its place here.
  const struct KrookPatch *const *patches;
  // For a scheme on grids, a list of blocks: one, unless it has `levels`.
  const struct KrookGrid *const *grids;
  // For a scheme on a mesh.
  const struct KrookMesh *mesh;
  // For a scheme on a cloud.
  const struct KrookCloud *cloud;
  // For a grid on several ranks, a list of each rank's own cells, with no halo. A mesh or a cloud is whole on
  // every rank, and each must answer for all of it once `advance` has returned.
  const struct KrookGrid *const *shares;
} KrookProblem;

// What a run would take.
//
// The host calls `plan` twice: with `KrookProblem::dt` zero to learn the largest step, then with
// the step that meets the end time exactly. It shows the figures and warnings of the second call.
// A figure that is named as an option gives the value that the scheme chose for it.
typedef struct KrookPlan {
  // The size of this struct.
  size_t size;
  // The largest time step that is stable and accurate.
  double max_dt;
  // The bytes that `create` would allocate.
  uint64_t memory;
  // Non-zero if the fields carry only the digits of a 32-bit float.
  uint32_t single_precision;
} KrookPlan;

// Takes named figures from a plugin.
typedef struct KrookSink {
  // The size of this struct.
  size_t size;
  // The first argument of `put`.
  void *context;
  // Copies one figure.
  void (*put)(void *context, const struct KrookValue *value);
} KrookSink;

// How far `advance` came.
typedef struct KrookOutcome {
  // The size of this struct.
  size_t size;
  // After `KROOK_DIVERGED`, the steps that this call took, the failing one included.
  uint64_t steps;
  // After `KROOK_DIVERGED`, the node where it began, or `KROOK_NO_NODE`.
  uint64_t node;
} KrookOutcome;

// A saved state: named arrays of bytes, written and read in pieces.
//
// An array is known by its name and a number, its `part`, which is 0 unless a scheme has a use for it. Every
// rank can read what any has written, so a scheme that numbers parts by place can resume on other ranks.
typedef struct KrookArchive {
  // The size of this struct.
  size_t size;
  // The first argument of the functions.
  void *context;
  // Appends to an array.
  KrookStatus (*write)(void *context,
                       const char *name,
                       uint64_t part,
                       const uint8_t *data,
                       uint64_t count);
  // Reads the next `count` bytes of an array; fails if it has fewer left.
  KrookStatus (*read)(void *context, const char *name, uint64_t part, uint8_t *data, uint64_t count);
} KrookArchive;

// One scheme: what it can do, and its functions. `plan`, `create`, `advance`, `read_field` and `destroy` are
// needed; the others may be null.
typedef struct KrookPlugin {
  // The size of this struct.
  size_t size;
  // The `KROOK_ABI_VERSION` that the plugin was built with.
  uint32_t abi_version;
  // Bit `d` is set if the scheme runs in `d` dimensions.
  uint32_t dimensions;
  // The name that `--scheme` takes.
  const char *name;
  // The plugin's own version.
  const char *version;
  // One line for `krook schemes`.
  const char *summary;
  // What the scheme runs on: `grid`, `mesh` or `cloud`.
  const char *discretisation;
  // A word list of the boundary types that it takes.
  const char *boundaries;
  // A word list of what it can do beyond plain viscous flow, such as `acceleration`. The host
  // hands a scheme nothing that it has not declared here.
  const char *features;
  // A list of the fields that `read_field` gives; `velocity` and `pressure` are among them.
  const struct KrookField *const *fields;
  // A list of the keys of `[scheme.NAME]`.
  const struct KrookOption *const *options;
  // Checks the problem and says what a run would take, without allocating its state.
  KrookStatus (*plan)(const struct KrookHost *host,
                      const struct KrookProblem *problem,
                      struct KrookPlan *plan,
                      const struct KrookSink *figures);
  // Builds the state at time zero. `host` and `problem` stay valid until `destroy`.
  KrookStatus (*create)(const struct KrookHost *host,
                        const struct KrookProblem *problem,
                        void **instance);
  // Takes `steps` steps. The result must not depend on how a run is cut into calls.
  KrookStatus (*advance)(void *instance, uint64_t steps, struct KrookOutcome *outcome);
  // Writes a field at the `count` nodes in `nodes` or, if that is null, at the `count` nodes
  // from `first` on. A node's components are adjacent. Solid nodes give zeros.
  KrookStatus (*read_field)(void *instance,
                            const char *name,
                            const uint64_t *nodes,
                            uint64_t first,
                            uint64_t count,
                            double *values);
  // Writes the `count` components of an integral over a patch. With the feature `forces`, that is `force` (3, of the fluid on the
  // patch) or `flow_rate` (1, volume leaving the fluid). In 2-D they are for a unit depth.
  // A scheme with the feature `force-parts` also gives `pressure_force` (3), one with `torque` that
  // about the origin (3), and one with `temperature` the `heat` that enters the fluid (1). One on a grid with `unit-load`
  // gives `unit_load` (6), the force and the torque that it would find under a uniform pressure of one.
  KrookStatus (*read_patch)(void *instance,
                            const char *name,
                            uint32_t patch,
                            uint32_t count,
                            double *values);
  // Gives figures of the present state for the summary, such as `mass_drift` and `max_mach`.
  KrookStatus (*figures)(void *instance, const struct KrookSink *sink);
  // Writes all that `load` needs to continue bit for bit.
  KrookStatus (*save)(void *instance, const struct KrookArchive *archive);
  // Replaces the state of an instance that was created from the same problem.
  KrookStatus (*load)(void *instance, const struct KrookArchive *archive);
  // Frees the instance.
  void (*destroy)(void *instance);
  // A word list of its own keys under `[boundary.NAME]`, which reach it as values of the patch.
  const char *patch_values;
  // With the feature `ranks` on a grid, the least layers of halo that it needs.
  uint32_t halo;
  // Replaces a field at the nodes given as for `read_field`, and leaves the other fields as they are. Values at
  // solid nodes are ignored. On several ranks all call it, each for its own nodes. It gives `KROOK_ABSENT` if the
  // scheme cannot write that field.
  KrookStatus (*write_field)(void *instance,
                             const char *name,
                             const uint64_t *nodes,
                             uint64_t first,
                             uint64_t count,
                             const double *values);
  // Gives the length of the state vector: all the numbers that a step reads, in the scheme's own units and order.
  // On a grid, each rank has those of its own nodes. It gives `KROOK_ABSENT` if the scheme offers none.
  KrookStatus (*state_size)(void *instance, uint64_t *count);
  // Writes the `count` numbers of the state vector.
  KrookStatus (*read_state)(void *instance, uint64_t count, double *values);
  // Replaces the state by a vector from `read_state`, or by a weighted mean of several that were read an even
  // number of steps apart. The time stays. On several ranks all call it.
  KrookStatus (*write_state)(void *instance, uint64_t count, const double *values);
  // If not zero, ranks may share a grid out along an x that is not periodic: at any multiple of this many cells
  // that leaves at least as many after it. The halo there has `KROOK_HALO_ALONG_X` layers.
  uint32_t row_cut;
} KrookPlugin;

// Returns the plugin's table, which stays valid for the life of the process.
typedef const struct KrookPlugin *(*KrookEntry)(void);

// The call succeeded.
#define KROOK_OK 0

// The call failed through no fault of the case.
#define KROOK_FAILED 1

// The case asks for something that the scheme cannot do.
#define KROOK_BAD_INPUT 2

// The solution left the range in which it means anything.
#define KROOK_DIVERGED 3

// From `save`, `write_field` and `state_size`: the scheme does not offer that, as if the function were null.
#define KROOK_ABSENT 4

// The one symbol that a plugin exports.
#ifdef __cplusplus
extern "C"
#endif
#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
const KrookPlugin *krook_plugin(void);

#endif  /* KROOK_H */
