; The way into a page of bytecode, and where a panic goes.

%include "common.inc"

        extern mode, events, stub_dispatcher, swap_stack_top, interrupt_stack_top
        extern PAGER, TOKENS, enter_page_fault, enter_panic, enter_first
        extern KERNEL, startup_state, startup_main

; PAGER starts with each page's segment. This bit of one says that the pager must be asked.
CLOSED          equ 1

; As the map numbers the resident code, and the first page.
RESIDENT_PIECE  equ 2
FIRST_PAGE      equ 3

%macro ENTER_AND_RUN 0
        mov es, [di+PAGER]
        xchg ax, di
        es lodsb
        mov ah, 0
        add ax, ax
        xchg ax, di
        jmp [cs:di+TOKENS]
%endmacro

        section .bss
        alignb 2
        global may_be_in_page
faulting_stack: resw 1
; Another process may drop any page, so a disk job that is in one must not be preempted. It takes
; its events when it next enters one, or in the BIOS.
may_be_in_page: resb 1

        section .text.enter_page progbits alloc exec

; DI is twice the page's number, and SI the offset to go on at. AX, BX, CX, DX and BP are kept.
        global enter_page
enter_page:
        mov byte [may_be_in_page], 1
        cmp byte [events], 0
        jne .event
.look:  test byte [di+PAGER], CLOSED
        jnz .closed
.run:   ENTER_AND_RUN

.event: cmp byte [mode], IN_DISK_JOB
        jne .look
        mov byte [may_be_in_page], 0
        pushf
        call DATA_SEGMENT:stub_dispatcher
        mov byte [may_be_in_page], 1
        jmp .look

; Nobody is preempted in the middle of a fetch, so one stack serves all.
.closed:
        mov [faulting_stack], sp
        mov sp, swap_stack_top
        push ax
        push bx
        push cx
        push dx
        mov al, IN_KERNEL
        xchg al, [mode]
        push ax
        mov ax, di
        shr ax, 1
        call enter_page_fault
        mov byte [may_be_in_page], 1
        pop ax
        mov [mode], al
        pop dx
        pop cx
        pop bx
        pop ax
        mov sp, [faulting_stack]
        jmp .run

; The loader comes here with the `BootInfo`.
        global start_kernel
start_kernel:
        push ax
        call enter_first
        mov ax, KERNEL
        call startup_state
        pop ax
        call startup_main

; For start-up, where no page will ever move: leaves only the last step in `enter_page`.
        global drop_page_checks
drop_page_checks:
        push si
        push di
        push cs
        pop es
        call .here
.here:  pop di
        lea si, [di + enter_page.run - .here]
        add di, enter_page - .here
        mov cx, enter_page.event - enter_page.run
.byte:  cs lodsb
        stosb
        loop .byte
        pop di
        pop si
        ret

        global trap_native, trap_bytecode
trap_native:
        mov ax, RESIDENT_PIECE
        pop si
        jmp panic
trap_bytecode:
        mov ax, [es:0]
        shr ax, 1
        add ax, FIRST_PAGE
panic:  cli
        mov dx, si
        dec dx                          ; within the call or the token
        mov sp, interrupt_stack_top
        call enter_panic
