// One-shot digests, for each of which OpenSSL 3 looks up the algorithm under read locks.
#include "bench/workloads/clients/driver.h"

#include <openssl/evp.h>

void run_client()
{
    drive([] {
        return [](uint64_t) {
            unsigned char digest[32];
            REQUIRE(EVP_Digest("abc", 3, digest, nullptr, EVP_sha256(), nullptr));
            REQUIRE(digest[0] == 0xba);
        };
    });
}
