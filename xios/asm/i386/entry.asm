; The 386's part of the ways into the kernel.

%include "common.inc"

; Takes the kernel lock if the mode is IN_PROGRAM, and else goes to the label.
%macro LOCK_OR 1
        bts word [cs:mode], 0
        jc %1
%endmacro

%define SUSPEND_JOB LOCK_AND_SAVE
%define RESUME_JOB RESTORE
%define COUNT_QUIET_TICK

%include "../entry.inc"

; The BIOS calls vector 1Ch, which must be the system's and not that of a DOS program's console.
exchange_user_tick:
        mov es, [system_table]
        push 0
        pop fs
        mov eax, [es:USER_TICK*VECTOR_BYTES]
        xchg eax, [fs:USER_TICK*VECTOR_BYTES]
        mov [es:USER_TICK*VECTOR_BYTES], eax
        ret
