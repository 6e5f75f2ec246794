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

Test(demangle, a_long_symbol_is_demangled_whole)
{
    const char *mangled = "", *plain = "int";
    for (int i = 0; i < 200; i++) {
        mangled = text_format("%s5Inner", mangled);
        plain = text_format("%s, Inner", plain);
    }
    expect_name(text_format("_ZN4asio6detail2opIi%sE8completeEPv", mangled),
                text_format("asio::detail::op<%s>::complete(void*)", plain));
}

Test(demangle, unreadable_parameters_leave_the_name)
{
    expect_name("_ZN4shop5serveEQ9", "shop::serve");
}

Test(demangle, a_name_that_would_be_huge_is_refused)
{
    /* Each argument is a pair of the one before, so the name doubles 33 times. */
    const char *symbol = "_Z1f1PI1AS0_E";
    for (const char *digit = "123456789ABCDEFGHIJKLMNOPQRSTUVWX"; *digit; digit++)
        symbol = text_format("%sS_IS%c_S%c_E", symbol, *digit, *digit);
    expect_name(symbol, "f");

    char deep[16000] = "_Z1f";
    memset(deep + strlen(deep), 'P', sizeof deep - sizeof "_Z1fi");
    deep[sizeof deep - 2] = 'i';
    expect_name(deep, "f");
}

Test(demangle, rust_names_are_read_in_both_manglings)
{
    expect_name("_ZN4shop4till4open17h0123456789abcdefE", "shop::till::open");
    expect_name("_ZN4shop13Till$LT$T$GT$4open28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE",
                "shop::Till<T>::open::{{closure}}");
    expect_name("_ZN19_$LT$a..part..B$GT$3pay17h0123456789abcdefE", "<a::part::B>::pay");
    expect_name("_RNvNtCs1a2B3c_4shop4till4open.llvm.123", "shop::till::open");
    expect_name("_RNCINvCs1a_4shop4openmE0B4_", "shop::open::<u32>::{closure#0}");
    expect_name("_RNvXCs1a_4shopNtB2_4CardNtB2_3Pay3pay", "<shop::Card as shop::Pay>::pay");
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
