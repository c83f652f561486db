#include "installer/system/crypto.h"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

#include "installer/system/portable.h"

typedef struct {
    EVP_PKEY *key;
    EVP_MD_CTX *context;
} Operation;

static void operation_release(Operation *operation)
{
    EVP_MD_CTX_free(operation->context);
    EVP_PKEY_free(operation->key);
    ERR_clear_error(); /* the queue belongs to whichever program links the library */
}
DEFINE_SCOPED(Operation, operation_release)

/* The machine's openssl.cnf may name providers to load. */
static void prepare_library(void)
{
    if (build_is_portable())
        OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL);
}

static const uint8_t *bytes_of(Str text)
{
    return (const uint8_t *)text.data;
}

static EVP_PKEY *read_public(Key key)
{
    /* A SubjectPublicKeyInfo for the curve, up to its point. */
    enum { HEAD = 23 };
    uint8_t der[HEAD + SECP256K1_PUBLIC_SIZE] = "\x30\x36\x30\x10\x06\x07\x2a\x86\x48\xce\x3d\x02"
                                                "\x01\x06\x05\x2b\x81\x04\x00\x0a\x03\x22\x00";
    const uint8_t *at = bytes_of(key.bytes);
    prepare_library();
    if (key.kind == KEY_RSA)
        return d2i_PublicKey(EVP_PKEY_RSA, NULL, &at, (long)key.bytes.size);
    memcpy(der + HEAD, at, SMALLER(key.bytes.size, SECP256K1_PUBLIC_SIZE));
    at = der;
    return d2i_PUBKEY(NULL, &at, sizeof der);
}

int crypto_key_bits(Key public_key)
{
    SCOPED(Operation) operation = {read_public(public_key), NULL};
    return operation.key ? EVP_PKEY_get_bits(operation.key) : 0;
}

bool crypto_make_rsa(RsaPair *pair)
{
    prepare_library();
    SCOPED(Operation) op = {EVP_RSA_gen(NEW_RSA_BITS), NULL};
    if (!op.key)
        return false;
    int public_size = i2d_PublicKey(op.key, &(uint8_t *){pair->public_der});
    int private_size = i2d_PrivateKey(op.key, &(uint8_t *){pair->private_der});
    pair->public_size = (size_t)public_size;
    pair->private_size = (size_t)private_size;
    return public_size > 0 && private_size > 0;
}

bool crypto_sign_rsa(Str private_key, Str message, Buf *signature)
{
    const uint8_t *der = bytes_of(private_key);
    prepare_library();
    SCOPED(Operation) op = {d2i_PrivateKey(EVP_PKEY_RSA, NULL, &der, (long)private_key.size),
                            EVP_MD_CTX_new()};
    uint8_t made[1024];
    size_t size = sizeof made;
    if (!op.key || !op.context ||
        EVP_DigestSignInit(op.context, NULL, EVP_sha256(), NULL, op.key) != 1 ||
        EVP_DigestSign(op.context, made, &size, bytes_of(message), message.size) != 1)
        return false;
    buf_add(signature, (Str){(const char *)made, size});
    return true;
}

bool crypto_verify(Key public_key, Str message, Str signature)
{
    SCOPED(Operation) op = {read_public(public_key), EVP_MD_CTX_new()};
    return op.key && op.context &&
           EVP_DigestVerifyInit(op.context, NULL, EVP_sha256(), NULL, op.key) == 1 &&
           EVP_DigestVerify(op.context, bytes_of(signature), signature.size, bytes_of(message),
                            message.size) == 1;
}

enum { GROUPS_AT_A_TIME = 1024 }; /* of three bytes, or four characters */

void base64_encode(Buf *out, Str bytes)
{
    uint8_t text[4 * GROUPS_AT_A_TIME + 1];
    for (size_t size; (size = SMALLER(bytes.size, 3 * GROUPS_AT_A_TIME));
         bytes = str_from(bytes, size))
        buf_add(out, (Str){(const char *)text,
                           (size_t)EVP_EncodeBlock(text, bytes_of(bytes), (int)size)});
    explicit_bzero(text, sizeof text); /* it may be part of a private key */
}

bool base64_decode(Buf *out, Str text)
{
    uint8_t block[4 * GROUPS_AT_A_TIME], bytes[3 * GROUPS_AT_A_TIME];
    for (int i = 0; i < 2 && text.size && text.data[text.size - 1] == '='; i++)
        text.size--;
    for (size_t size; (size = SMALLER(text.size, sizeof block)); text = str_from(text, size)) {
        size_t padded = (size + 3) / 4 * 4;
        memset(block + padded - 4, 'A', 4);
        for (size_t i = 0; i < size; i++)
            block[i] = text.data[i] == '-'   ? '+'
                       : text.data[i] == '_' ? '/'
                                             : (uint8_t)text.data[i];
        if (size % 4 == 1 || memchr(block, '=', size) ||
            EVP_DecodeBlock(bytes, block, (int)padded) != (int)(padded / 4 * 3))
            return false;
        buf_add(out, (Str){(const char *)bytes, size * 3 / 4});
    }
    return true;
}
