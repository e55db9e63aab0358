; The 8087's own instructions, and the 286's trap, which compiled code may not contain.
;
; An 8087 works beside the processor, so a WAIT comes before each instruction that it must not get
; while busy, and after each that uses memory.

%include "common.inc"

        section .text.coprocessor progbits alloc exec

; (far address). The area is 94 bytes.
        global save_8087, restore_8087
save_8087:
        mov es, dx
        xchg ax, bx
        fnsave [es:bx]
        wait
        ret

restore_8087:
        mov es, dx
        xchg ax, bx
        wait
        frstor [es:bx]
        wait
        ret

; (control word).
        global reset_8087
reset_8087:
        push ax
        mov bx, sp
        fninit
        wait
        fldcw [bx]
        wait
        pop ax
        ret

; Clears the exceptions, and gives those that were not masked.
        global take_8087_exceptions
take_8087_exceptions:
        push ax
        push ax
        mov bx, sp
        fnstcw [bx]
        fnstsw [bx+2]
        fnclex
        wait
        pop ax
        pop dx
        not ax
        and ax, dx
        ret

; (near address). Stores 14 bytes, which start with the control, status and tag words. That masks
; the exceptions, so the control word is loaded again.
        global describe_8087
describe_8087:
        xchg ax, bx
        fnstenv [bx]
        wait
        fldcw [bx]
        wait
        ret

        section .text.machine_status.286 progbits alloc exec
        cpu 286

        global machine_status, set_machine_status
machine_status:
        smsw ax
        ret

set_machine_status:
        lmsw ax
        ret
