#include "installer/system/ecdsa.h"

#include <secp256k1_preallocated.h>
#include <stdlib.h>

#include "installer/system/crypto.h"
#include "installer/system/digest.h"

bool ecdsa_sign(Str private_key, Str message, Buf *signature)
{
    /* The library would abort if its own allocation failed. */
    void *memory = malloc(secp256k1_context_preallocated_size(SECP256K1_CONTEXT_SIGN));
    signature->failed |= !memory;
    if (!memory)
        return false;
    secp256k1_context *context =
        secp256k1_context_preallocated_create(memory, SECP256K1_CONTEXT_SIGN);
    secp256k1_ecdsa_signature made;
    uint8_t der[72];
    size_t size = sizeof der;
    bool is_signed = private_key.size == SECP256K1_PRIVATE_SIZE &&
                     secp256k1_ecdsa_sign(context, &made, digest_of(message).bytes,
                                          (const uint8_t *)private_key.data,
                                          secp256k1_nonce_function_rfc6979, NULL) &&
                     secp256k1_ecdsa_signature_serialize_der(context, der, &size, &made);
    secp256k1_context_preallocated_destroy(context);
    free(memory);
    if (is_signed)
        buf_add(signature, (Str){(const char *)der, size});
    return is_signed;
}
