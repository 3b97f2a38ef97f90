#include "host/link.h"

#include <stdlib.h>

static void free_if_unused(Link* link)
{
  if (link->host || link->watched) { return; }
  SUNNonlinSolFreeEmpty(link->solver);
  free(link);
}

/* Resize replaces the vector too. Only Free has dropped the table by then. */
static bool integrator_is_ending(void* mem)
{
  ARKodeButcherTable implicit = NULL;
  ARKodeButcherTable explicit = NULL;
  ARKStepGetCurrentButcherTables(mem, &implicit, &explicit);
  return !implicit;
}

static void destroy_watched(N_Vector vector)
{
  Link* link = (Link*)vector->ops;
  if (link->host) {
    hbvm_host_catch_up(link->host);
    if (integrator_is_ending(link->mem)) { link->host->mem = NULL; }
  }
  vector->ops = link->original_ops;
  N_VDestroy(vector);
  link->watched = NULL;
  free_if_unused(link);
}

/* A clone must copy the original table, not ours. */
static N_Vector clone_watched(N_Vector vector)
{
  Link* link = (Link*)vector->ops;
  vector->ops = link->original_ops;
  N_Vector clone = N_VClone(vector);
  vector->ops = &link->ops;
  return clone;
}

Link* hbvm_link_of(void* mem)
{
  N_Vector_Ops ops = hbvm_host_predictor(mem)->ops;
  return ops->nvdestroy == destroy_watched ? (Link*)ops : NULL;
}

Link* hbvm_link_create(void* mem, SUNContext context)
{
  Link* link = calloc(1, sizeof(Link));
  if (link) { link->solver = SUNNonlinSolNewEmpty(context); }
  if (!link || !link->solver) {
    free(link);
    return NULL;
  }
  link->mem = mem;
  link->solver->content = link;
  return link;
}

void hbvm_link_watch(Link* link)
{
  if (link->watched) { return; }
  link->watched = hbvm_host_predictor(link->mem);
  link->original_ops = link->watched->ops;
  link->ops = *link->original_ops;
  link->ops.nvdestroy = destroy_watched;
  link->ops.nvclone = clone_watched;
  link->watched->ops = &link->ops;
}

void hbvm_link_release(Link** link)
{
  if (!*link) { return; }
  (*link)->host = NULL;
  free_if_unused(*link);
  *link = NULL;
}
