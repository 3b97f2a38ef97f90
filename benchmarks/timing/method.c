#include "method.h"

#include "program.h"

#include <hbvm/hbvm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void SetOption(Method* method, const char* word)
{
  if (strcmp(word, "fixed-step") == 0) {
    method->adaptive = false;
    return;
  }
  bool* const flags[] = {
      &method->adaptive, &method->fixed_point, &method->blended,
      &method->band,     &method->brent,       &method->compensated,
      &method->predict,  &method->loose,       &method->invariants,
      &method->mass,     &method->cubic,       &method->quintic,
      &method->batch,    &method->declared,    &method->krylov};
  const int index = ChoiceIndex(
      "adaptive|fixed-point|blended|band|brent|compensated|predict|loose|"
      "invariants|mass|cubic|quintic|batch|declared|krylov",
      word);
  if (index < 0) {
    UsageError("unknown option '%s' in '%s'", word, method->name);
  }
  *flags[index] = true;
}

static const char* NextWord(const Method* method)
{
  const char* word = strtok(NULL, ":");
  if (!word) { UsageError("the method '%s' is incomplete", method->name); }
  return word;
}

/* ARKODE's tables end in _stages_embedding_order, or for SPRK in _order_stages.
 */
static int OrderOf(const Method* method)
{
  const char* last = strrchr(method->table, '_');
  switch (method->family) {
  case FAMILY_HBVM2:
  case FAMILY_HBVM: return 2 * method->k;
  case FAMILY_AUTO:
  case FAMILY_AUTOB:
  case FAMILY_AUTOJ: return 2 * HBVM_MAX_S;
  case FAMILY_CVODE: return strcmp(method->table, "bdf") == 0 ? 5 : 12;
  case FAMILY_GSL: return strcmp(method->table, "rk8pd") == 0 ? 8 : 4;
  case FAMILY_SPRK:
    return atoi(method->table + strcspn(method->table, "123456789"));
  default: return last ? atoi(last + 1) : 0;
  }
}

bool IsAutomatic(Family family)
{
  return family == FAMILY_AUTO || family == FAMILY_AUTOJ ||
         family == FAMILY_AUTOB;
}

Method ParseMethod(const char* name)
{
  char words[128];
  snprintf(words, sizeof words, "%s", name);
  const char* first = strtok(words, ":");
  const int family = first ? ChoiceIndex(FAMILY_NAMES, first) : -1;
  if (family < 0) {
    UsageError("'%s' starts with none of %s", name, FAMILY_NAMES);
  }
  Method method = {.name = name, .family = (Family)family, .threads = 1};
  if (family == FAMILY_HBVM || family == FAMILY_HBVM2) {
    method.k = atoi(NextWord(&method));
    method.s = atoi(NextWord(&method));
  } else if (IsAutomatic(method.family)) {
    method.adaptive = true;
    method.batch = family == FAMILY_AUTOB;
  } else {
    snprintf(method.table, sizeof method.table, "%s", NextWord(&method));
  }
  for (const char* word; (word = strtok(NULL, ":"));) {
    SetOption(&method, word);
  }
  method.order = OrderOf(&method);
  return method;
}
