; The 8086's part of the ways into the kernel.

%include "common.inc"

        extern is_386, save_wide, restore_wide

; Takes the kernel lock if the mode is IN_PROGRAM, and else goes to the label.
%macro LOCK_OR 1
        cmp byte [cs:mode], IN_PROGRAM
        jne %1
        mov byte [cs:mode], IN_KERNEL
%endmacro

; A preempted disk job's registers lie apart from any process's stack, where the pager can find them.
%macro SUSPEND_JOB 1
        mov byte [cs:mode], IN_KERNEL
        SAVE_ON job_stack
        PUSH_WIDE
        mov sp, [stack_top]
        BYTE_ARGUMENT [reason]
%endmacro
%macro RESUME_JOB 0
        mov sp, job_registers
        POP_WIDE
        RESTORE
%endmacro

TICK_DIVISOR    equ 19886               ; as in timer.rs

; A tick that the kernel has put off is only counted, which saves an 8088 a fiftieth of its time.
%macro COUNT_QUIET_TICK 0
        cmp byte [cs:ticks_to_skip], 0
        je %%serve
        dec byte [cs:ticks_to_skip]
        inc byte [cs:skipped_ticks]
        add word [cs:bios_phase], TICK_DIVISOR
        jc call_bios_tick
        jmp end_interrupt
%%serve:
%endmacro

%include "../entry.inc"

; The BIOS calls vector 1Ch, which must be the system's and not that of a DOS program's console.
exchange_user_tick:
        mov cx, [system_table]
        jcxz .done
        mov es, cx
        xor ax, ax
        mov ds, ax
        mov di, USER_TICK * VECTOR_BYTES
%rep 2
        mov ax, [es:di]
        xchg ax, [di]
        stosw
%endrep
        push cs
        pop ds
.done:  ret

; ---- The BIOS is not reentrant. So before the pager reads the disk, it lets a job that was
; preempted in there run until it is out. The job then stays suspended at that later point.

        THROUGH_STUB finish_bios_call, run_job
        pushf
        cli
        cmp byte [is_in_bios], 0
        je .done
        push si
        push di
        push bp
        PUSH_WIDE
        mov [pager_stack], sp
        RESUME_JOB
        iret
.back:  SAVE_ON job_stack
        PUSH_WIDE
        mov sp, [pager_stack]
        mov word [pager_stack], 0
        POP_WIDE
        pop bp
        pop di
        pop si
.done:  popf
        retf

; Ends a call to the BIOS's disk service or to a driver. Needs DS and interrupts off.
        global leave_bios, end_foreign, is_in_bios
leave_bios:
        mov byte [is_in_bios], 0
        cmp word [pager_stack], 0
        je end_foreign
        INTERRUPT run_job.back
end_foreign:
        KEEP_A20
        POP_WIDE
        pop bp
        pop di
        pop si
        popf
        retf

        section .data
job_stack:      dd job_registers + WIDE_BYTES + REGISTERS_BYTES, DATA_SEGMENT
pager_stack:    dw 0                    ; its SP, while it waits for the job
is_in_bios:     db 0

        section .bss
        alignb 2
        resb 32                         ; for calls, and the 8087's interrupt
job_registers:
        resb WIDE_BYTES + REGISTERS_BYTES
