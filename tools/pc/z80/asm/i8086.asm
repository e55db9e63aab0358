; The way in and out, dispatch and control flow on an 8086 or 286. An 8088 spends four clocks on
; each byte that it fetches, and a jump costs as much as six bytes. So the Z80's main page is no
; table, but a slot for each opcode, in which its handler ends with its own copy of `next`.
;
;   ES   SP
;   BP   counts opcode fetches, for R
;
; An opcode can only be fetched into AX, so a slot is entered with AF in DI, and many never move it.
; A table's handlers, and routines, are entered with AF in AX.

cpu 8086

; No register is left to point at `Registers`, so a copy lies in spare bytes of the base page.
%define registers ss:SPARE
%define stack_pointer es

%macro fetch_opcode 0
        af_in_di
        lodsb
%ifdef Z80
        inc bp
%endif
%endmacro

; Fetches an opcode and jumps to its handler in a table.
%macro dispatch 1
        fetch_opcode
        mov ah, 0
        add ax, ax
        af_in_ax
        jmp [cs:di+%1]
%endmacro

%macro next 0
%ifdef Z80
        fetch_opcode
        mov ah, al
        and ax, SLOT_MASK
        jmp ax
%assign af_is_in_ax 1
%else
        dispatch main_page
%endif
%endmacro

%macro undo_fetch 0
        dec si
        dec bp
%endmacro

; A copy of `next` that neighbouring handlers share, and the way to it.
%macro shared_next 1
        af_in_ax
%1_from_ax:
        af_in_di
%1:     next
%endmacro

%macro go_on 1
%if af_is_in_ax
        jmp %1_from_ax
%else
        jmp %1
%endif
%assign af_is_in_ax 1
%endmacro

; Takes the offset. The assembler fails here if the handler before was too long.
%macro slot 1
        section slots
        times %1 - ($ - $$) db 0
%assign af_is_in_ax 0
%assign is_in_slot 1
%endmacro

%macro end_slot 0
        section routines
%assign af_is_in_ax 1
%assign is_in_slot 0
%endmacro

%macro start_refresh 0
        mov bp, [registers+R]
%endmacro

%macro refresh_to_di 0
        mov di, bp
%endmacro

; Counts two fetches for each of CX.
%macro refresh_for_block 0
        add bp, cx
        add bp, cx
%endmacro

; Puts a byte into DI, and changes no flag.
%macro widen 1
%ifidn %1, al
        mov di, ax
        mov ah, 0
        xchg ax, di
%elifidn %1, byte [di]
        push ax
        mov al, [di]
        mov ah, 0
        xchg ax, di
        pop ax
%else
        af_in_di
        mov al, %1
        mov ah, 0
        af_in_ax
%endif
%endmacro

%macro carry_to_flags 0
        mov ah, 0
        adc ah, ah
%endmacro

; Adds these bits of DI to AF.
%macro merge_from_di 1
        af_in_di
        and ax, %1
        or di, ax
%endmacro

; Puts the instruction's signed operand into DI.
%macro fetch_displacement 0
        af_in_di
        lodsb
        cbw
        af_in_ax
%endmacro

; Takes the register that has the address.
%macro store_immediate 1
%ifidn %1, di
        push ax
        lodsb
        mov [di], al
        pop ax
%else
        af_in_di
        lodsb
        mov [%1], al
%endif
%endmacro

%macro move_bytes 0
        push es
        push ds
        pop es
        rep movsb
        pop es
%endmacro

%macro push_through_di 2
        mov di, stack_pointer
        dec di
        mov [di], %1
        dec di
        mov [di], %2
        mov stack_pointer, di
%endmacro

%macro push_pair 2
        af_in_ax
        push_through_di %1, %2
%endmacro

%macro pop_pair 2
        af_in_ax
        mov di, stack_pointer
        mov %2, [di]
        inc di
        mov %1, [di]
        inc di
        mov stack_pointer, di
%endmacro

%macro call_subroutine 0
        af_in_di
        lodsb
        mov ah, [si]
        inc si
        xchg ax, si
        push di
        push_through_di ah, al
        pop di
        next
%endmacro

%macro pop_pc 0
        af_in_di
        mov si, stack_pointer
        lodsb
        mov ah, [si]
        inc si
        mov stack_pointer, si
        xchg ax, si
%endmacro

%macro return 0
        pop_pc
        next
%endmacro

%macro jump_relative 0
        af_in_di
        lodsb
        cbw
        add si, ax
        next
%endmacro

%macro test_flag 1
        af_in_di
        test di, %1 << 8
%endmacro

; Takes the rest of an instruction whose condition does not hold.
%macro skip_address 0
%assign af_is_in_ax 0
        inc si
        inc si
%endmacro

; These take a flag, and z or nz for whether it must be clear or set.
%macro jump_if 2
        test_flag %1
        j%-2 %%stay
        jump
%%stay: skip_address
%endmacro

%macro call_if 2
        test_flag %1
        j%-2 %%stay
        jmp taken_call
%%stay: skip_address
%endmacro

%macro return_if 2
        test_flag %1
        j%-2 %%stay
        pop_pc
%%stay:
%endmacro

%macro branch_if 1
        lodsb
        j%-1 %%stay
        cbw
        add si, ax
%%stay:
%endmacro

%macro jump_relative_if 2
        test_flag %1
        branch_if %2
%endmacro

%macro count_down 0
        af_in_di
        dec ch
        branch_if nz
%endmacro

%ifdef Z80
; The slots must start their segment, so the way in is a paragraph before it.
section way_in
        mov ax, cs
        inc ax
        push ax
        mov ax, entry
        push ax
        retf

section slots follows=way_in align=16 vstart=0
section routines follows=slots vfollows=slots
%endif

entry:
        push bx
        push si
        push di
        push bp
        push es
        take_arguments 5*2
        push dx
        mov si, dx
        mov di, SPARE
        call copy_registers
        mov ds, bx
        mov stack_pointer, [registers+STACK]
        load_registers
next_instruction:
        next

halt:
        store_registers
        mov [registers+STACK], stack_pointer
        push ss
        pop ds
        mov si, SPARE
        pop di
        call copy_registers
        pop es
        pop bp
        pop di
        pop si
        pop bx
        retf

copy_registers:
        push ds
        pop es
        mov cx, REGISTERS_BYTES / 2
        rep movsw
        ret

%assign af_is_in_ax 0
taken_call:
        call_subroutine
