/* Registers an app's address with the stack, by posting the same AppAction object as app-manager
 * does. */
#include "installer/stack/stack.h"

#include <arpa/inet.h>

#include "installer/system/cyfs_object.h"

enum { ACTION_REGISTER = 1, ACTION_UNREGISTER = 2 };

static Status post_action(Stack *stack, unsigned action, const Buf *details)
{
    SCOPED(Buf) message = {0}, object = {0};
    TRY(stack_find_owner(stack));
    protobuf_add(&message, action, details);
    Id id = cyfs_object_write(&object, OBJECT_APP_ACTION, &stack->owner, &message);
    FixedText path =
        fixed_text("cyfs-req-path: /%s/.cyfs/api/system/app", id_text(&ID_SYSTEM).text);
    FixedText named = fixed_text("cyfs-object-id: %s", id_text(&id).text);
    return stack_call(stack, &(StackCall){"POST",
                                          "/non/",
                                          {"cyfs-non-action: post-object", "cyfs-api-level: router",
                                           path.text, named.text},
                                          &object,
                                          .is_binary = true});
}

static void add_address(Buf *message, unsigned field, struct in_addr address)
{
    char text[INET_ADDRSTRLEN];
    protobuf_add_text(message, field, inet_ntop(AF_INET, &address, text, sizeof text));
}

Status identity_register(Stack *stack, const Id *app, const char *name, struct in_addr address,
                         struct in_addr gateway)
{
    SCOPED(Buf) details = {0}, entry = {0}, value = {0};
    protobuf_add_text(&value, 1, name);
    add_address(&value, 2, address);
    protobuf_add_text(&entry, 1, id_text(app).text);
    protobuf_add(&entry, 2, &value);
    add_address(&details, 1, gateway);
    protobuf_add(&details, 2, &entry);
    return post_action(stack, ACTION_REGISTER, &details);
}

Status identity_unregister(Stack *stack, const Id *app, const char *name)
{
    SCOPED(Buf) details = {0}, entry = {0};
    protobuf_add_text(&entry, 1, id_text(app).text);
    protobuf_add_text(&entry, 2, name);
    protobuf_add(&details, 2, &entry);
    return post_action(stack, ACTION_UNREGISTER, &details);
}
