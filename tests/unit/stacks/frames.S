.section .note.GNU-stack, "", %progbits
#ifdef __x86_64__
.text

.macro frame name, table:vararg
.globl \name
\name:
    .cfi_startproc
    push %rbp
    mov %rsi, %rbp
    \table
    call *%rdi
    pop %rbp
    ret
    .cfi_endproc
.endm

frame with_frame_at, .cfi_def_cfa %rbp, 16
frame with_table_that_stays, .cfi_def_cfa_offset 0
/* DW_CFA_MIPS_advance_loc8, which has no meaning on x86-64. */
frame with_unknown_operation, .cfi_escape 0x1d, 0, 0, 0, 0, 0, 0, 0, 0
/* DW_CFA_def_cfa_expression: a DW_OP_skip to itself. */
frame with_endless_table, .cfi_escape 0x0f, 3, 0x2f, 0xfd, 0xff

.globl after_another_function
after_another_function:
    .cfi_startproc
    ud2
    .cfi_endproc

/* It keeps a frame pointer, from which a caller could be guessed. */
.globl without_table
without_table:
    push %rbp
    mov %rsp, %rbp
    call *%rdi
    pop %rbp
    ret

.globl enter_hand_made
enter_hand_made:
    .irp register, rbx, rbp, r12, r13, r14, r15
    push %\register
    .endr
    mov %rsp, home(%rip)
    mov %rsi, %rsp
    push %rdx
    jmp *%rdi

.globl leave_hand_made
leave_hand_made:
    mov home(%rip), %rsp
    .irp register, r15, r14, r13, r12, rbp, rbx
    pop %\register
    .endr
    ret

.lcomm home, 8
#endif
