#include "case.h"

/* Of each family, the tables that may win at some accuracy, likely ones first.
 */
const char* const standard_methods[] = {
    "auto", "autoj", "autob", "autob:declared",
#if SUNDIALS_AT_LEAST(7, 1)
    "sprk:SOFRONIOU_10_36", "sprk:SOFRONIOU_10_36:compensated",
    "sprk:SUZUKI_UMENO_8_16", "sprk:SUZUKI_UMENO_8_16:compensated",
    "sprk:YOSHIDA_6_8", "sprk:MCLACHLAN_5_6", "sprk:MCLACHLAN_4_4",
    "sprk:LEAPFROG_2_2",
    /* Relaxation refuses tables with negative weights. */
    "relax:FEHLBERG_13_7_8", "relax:FEHLBERG_13_7_8:adaptive",
    "relax:FEHLBERG_13_7_8:brent", "relax:FEHLBERG_13_7_8:loose",
    "relax:FEHLBERG_13_7_8:adaptive:loose", "erk:VERNER_16_8_9:adaptive",
    "erk:VERNER_16_8_9", "erk:VERNER_13_7_8:adaptive", "erk:VERNER_13_7_8",
    "erk:VERNER_10_6_7",
#endif
    "erk:FEHLBERG_13_7_8:adaptive", "erk:FEHLBERG_13_7_8",
    "dirk:ESDIRK437L2SA_7_3_4", "dirk:ESDIRK547L2SA2_7_4_5:predict:loose",
    "dirk:ESDIRK547L2SA2_7_4_5:predict",
    "dirk:ESDIRK547L2SA2_7_4_5:adaptive:predict",
    "dirk:ESDIRK547L2SA2_7_4_5:adaptive", "cvode:adams:adaptive:fixed-point",
    "cvode:adams:adaptive", "cvode:bdf:adaptive", "gsl:rk8pd:adaptive",
    "gsl:rk8pd", NULL};

/* The interpolant has order 6 at most, so a table of lower order may win. */
const char* const methods_with_outputs[] = {
    "auto:quintic",
#if SUNDIALS_AT_LEAST(7, 1)
    "erk:VERNER_10_6_7:adaptive",
    "erk:VERNER_10_6_7",
    "erk:VERNER_10_6_7:adaptive:quintic",
    "erk:VERNER_10_6_7:quintic",
    "erk:VERNER_9_5_6:adaptive",
    "erk:VERNER_9_5_6",
    "erk:VERNER_9_5_6:adaptive:quintic",
    "erk:VERNER_9_5_6:quintic",
    "sprk:MCLACHLAN_5_6:cubic",
    "sprk:YOSHIDA_6_8",
    "sprk:YOSHIDA_6_8:quintic",
    "sprk:SOFRONIOU_10_36:quintic",
#endif
    "erk:DORMAND_PRINCE_7_4_5:adaptive",
    "erk:DORMAND_PRINCE_7_4_5:adaptive:cubic",
    "erk:DORMAND_PRINCE_7_4_5:cubic",
    NULL};
