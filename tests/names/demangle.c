/* No name is left mangled. */
#include "shim/cli/symbols/demangle.h"
#include "tests/cli/common.h"

#include <stdlib.h>

TestSuite(demangle, .timeout = TIMEOUT_S);

static void expect_name(const char *symbol, const char *expected)
{
    char *name = demangle(symbol);
    expect_equal(name, expected);
    free(name);
}

Test(demangle, a_copy_has_the_name_of_its_function)
{
    expect_name("_ZN4shop5serveEPv.cold", "shop::serve(void*)");
    expect_name("_ZN4shop5serveEPv.isra.0.constprop.1.cold.2", "shop::serve(void*)");
    expect_name("_ZN4shop5serveEPv._omp_fn.0", "shop::serve(void*)");
    expect_name("_ZN4shopL4tillE.lto_priv.0", "shop::till");
    expect_name("_ZL5servev.__uniq.1234.llvm.99", "serve()");
    expect_name("_ZN4shop4tillE@@SHOP_1.0", "shop::till");
    expect_name("serve.part.0", "serve");
    expect_name("serve.cold", "serve");
}

Test(demangle, other_names_stay)
{
    for (const char *const *name = LIST("m", "main.partition", "lock.0", "_Z", "_Reset"); *name;
         name++)
        expect_name(*name, *name);
}

Test(demangle, a_name_too_long_for_the_demangler_gets_its_outline)
{
    const char *arguments = "";
    for (int i = 0; i < 40; i++)
        arguments = text_format("%sSt6vectorIN5OUTER5InnerEA3_cLi42ESaIS1_EE", arguments);
    expect_name(text_format("_ZN4asio6detail2opI%sE8completeEPv", arguments),
                "asio::detail::op::complete");
    expect_name(text_format("_ZNSt6thread11_State_implI%sE6_M_runEv", arguments),
                "std::thread::_State_impl::_M_run");
    expect_name(text_format("_ZNK12_GLOBAL__N_14TaskI%sEclEv", arguments), "Task::operator()");
    expect_name(text_format("_Z5visitI%sEv4Node", arguments), "visit");
}

Test(demangle, rust_names_lose_their_hashes_and_escapes)
{
    expect_name("_ZN4shop4till4open17h0123456789abcdefE", "shop::till::open");
    expect_name("_ZN4shop13Till$LT$T$GT$4open28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE",
                "shop::Till<T>::open::{{closure}}");
    expect_name("_RNvNtCs1a2B3c_4shop4till4open", "shop::till::open");
    expect_name("_RNCINvCs1a_4shop4openmE", "_RNCINvCs1a_4shop4openmE");
    expect_name("_RINvCs1a_4shop4openNtB2_4TillE", "shop::open");
}

Test(demangle, every_cut_of_a_name_is_safe)
{
    for (const char *const *name = LIST("_ZZN1a2opISt6vectorIA3_cLi42EDTcl1fEEUliE0_S1_EE99xEv",
                                        "_RINvNtCs1a2B3c_4shop4tills_4openNtB2_3_1xE",
                                        "_ZN9$u7b$$LT$17h0123456789abcdefE");
         *name; name++)
        for (int length = 1; length <= (int)strlen(*name); length++) {
            char *result = demangle(text_format("%.*s", length, *name));
            cr_expect(*result);
            free(result);
        }
}
