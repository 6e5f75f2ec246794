// Each deadlock's threads, with where they wait and where their locks were taken.

function stackListing(title, stack, frames) {
    if (!stack)
        return "";
    const lines = stack.frames.map(index => frames[index]).filter(frame => !frame.library)
        .map(({label, place}) => label === place ? place : `${label}  ${place}`);
    if (stack.cut)
        lines.push("(cut)");
    return element("div", {}, [element("p", {}, [title]), element("pre", {}, [lines.join("\n")])]);
}

function deadlockCard({heading, waits, behind}, stacks, frames) {
    const threads = waits.flatMap(wait => [
        element("p", {}, [wait.text]),
        element("div", {className: "stacks"}, [
            stackListing("It waits at", stacks.get(wait.waiter.stack), frames),
            stackListing(`The holder ${siteVerb(wait.at)} it at`,
                         stacks.get(wait.holder.stack), frames),
        ]),
    ]);
    if (behind)
        threads.push(element("p", {}, [`${counted(behind, "more thread")} stuck behind this`]));
    return element("section", {className: "deadlock"}, [element("h2", {}, [heading]), ...threads]);
}
