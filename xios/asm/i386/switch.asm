; The kernel's stacks, and moving between them. The build checks each size against the code; each
; has a little to spare, since another release of the compiler may need more.

%include "common.inc"

        extern mode, stack_top, may_be_in_page

SLOTS                   equ 4           ; STACK_SLOTS in Rust
PROCESS_STACK_BYTES     equ 2400
SPILL_BYTES             equ 1952        ; of that, at a switch
SHELL_SPILL_BYTES       equ 1632        ; the same, for a shell
DISK_STACK_BYTES        equ 3232
SWAP_STACK_BYTES        equ 1408        ; the pager's too
INTERRUPT_STACK_BYTES   equ 288

%include "../stacks.inc"

        section .text.switch_stacks progbits alloc exec

; fastcall (where to save ESP, the ESP to resume or 0). What it pushes is `Suspended` in context.rs.
        global switch_stacks
switch_stacks:
        push ebx
        push esi
        push edi
        push ebp
        o32 push gs
        push dword [stack_top]
        xor ax, ax
        mov fs, ax
        push dword [fs:(CALL_VECTOR+1)*VECTOR_BYTES]
        push dword [fs:CALL_VECTOR*VECTOR_BYTES]
        push dword [fs:4*VECTOR_BYTES]
        push dword [fs:3*VECTOR_BYTES]
        push dword [fs:2*VECTOR_BYTES]
        push dword [fs:1*VECTOR_BYTES]
        push dword [fs:0*VECTOR_BYTES]
        mov [ecx], esp
        test edx, edx
        jz .swap
.resume:
        mov esp, edx
        pop dword [fs:0*VECTOR_BYTES]
        pop dword [fs:1*VECTOR_BYTES]
        pop dword [fs:2*VECTOR_BYTES]
        pop dword [fs:3*VECTOR_BYTES]
        pop dword [fs:4*VECTOR_BYTES]
        pop dword [fs:CALL_VECTOR*VECTOR_BYTES]
        pop dword [fs:(CALL_VECTOR+1)*VECTOR_BYTES]
        pop dword [stack_top]
        o32 pop gs
        pop ebp
        pop edi
        pop esi
        pop ebx
        retf
.swap:  mov esp, swap_stack_top
        CALL_RUST enter_swap
        mov edx, eax
        push 0                          ; Rust may have changed FS
        pop fs
        jmp .resume

        section .text.run_on_disk_stack progbits alloc exec

; cdecl (job, its argument). An event during the job enters below this frame.
        global run_on_disk_stack
run_on_disk_stack:
        mov eax, esp
        push dword [stack_top]
        mov [stack_top], esp
        mov esp, disk_stack_top
        push dword [eax+8]
        mov byte [may_be_in_page], 0
        mov byte [mode], IN_DISK_JOB
        call far [eax+4]
        mov byte [mode], IN_KERNEL
        mov esp, [stack_top]
        pop dword [stack_top]
        retf
