/* Keeps an app working while the requests of its new version wait for consent.
 *
 * Whatever was approved and is still wanted stays in force. So a request can be partly approved: it
 * is active with the bits that it had, and its `deferred_bits` wait. Only those who show or approve
 * rules read that member. To decisions and to the stack it is an ordinary rule.
 *
 * The simple case is a request that wants more bits under the same key. But a new version may also
 * ask under other keys, and then the approval of one rule has to pass to another:
 *
 *   Approved             Now wanted           While that waits
 *   -------------------  -------------------  -------------------------------------------------
 *   /notes/ r--          /notes/ rw-          /notes/ has r--, and w is deferred
 *   /notes/ r--          /notes/2026/ rw-     /notes/2026/ has r--, and w is deferred
 *   /notes/2026/ r--     /notes/ r--          /notes/ is pending; /notes/2026/ is carried over
 *   / r--, /secret/ ---  / r--                / stays; /secret/ is carried over, with r deferred
 *
 * A nearer or farther zone category works as a longer or shorter path does. A request that is
 * carried over counts as asking for whatever the new version asks for there. It goes when that is
 * approved or revoked, or is no longer wanted.
 *
 * An approval that has passed to a longer path would come before denials that the old rule had to
 * obey. So it is marked as inherited, and it lapses when such a denial is added.
 *
 * Nothing here has to be right for the host to be safe, since the gate still takes any such rule
 * out of force if it would open something. */
#pragma once

#include "acl/consent/step.h"

/* Puts in force the part of the step's pending request that `step->approved` had. */
void deferral_keep_approved_part(Step *step);

/* Takes the sorted steps of `app`'s upgrade, as the gate has left them. It finds the approvals that
 * must pass to another key, sets `approved` in those steps, and proposes the requests to carry
 * over, in `arena`. If it sets `*found`, the gate must judge the steps afresh. */
Status deferral_carry_over(Arena *arena, const Id *app, Steps *steps, bool *found,
                           Diagnostics *diags);

/* If none of `app`'s requests waits, there is nothing to carry a request over for. This then sets
 * `after` to NULL in the steps of those that are in force, and says whether there were any. */
bool deferral_drop_needless(const Id *app, Steps *steps);

/* Takes the sorted steps of an approval or a revocation. It removes each request that was carried
 * over and is now answered, unless a revocation would then uncover another request. */
Status deferral_drop_answered(const Id *app, Steps *steps, Diagnostics *diags);
