/* The reference model: decisions as the manual states them, slowly and with no index. */
#pragma once

#include "acl/decide/decide.h"

/* Takes rules in any order and state. */
Decision model_decide(const Rules *rules, Surroundings around, const Question *question);
