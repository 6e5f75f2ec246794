#include "shim/cli/model/findings.h"

#include <stdlib.h>

static void free_remark(void *item)
{
    struct remark *remark = item;
    free(remark->text);
    free(remark);
}

void finding_free(void *item)
{
    struct finding *finding = item;
    vector_clear(&finding->remarks, free_remark);
    free(finding->title);
    free(finding);
}
