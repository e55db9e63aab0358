; The way in and out, dispatch and control flow on a 386. Every page is a table of handlers.
;
;   ES         the machine's memory too
;   SS:BP      `Registers`
;   high ESI   counts opcode fetches, for R

cpu 386

%define registers bp
%define stack_pointer [registers+STACK]

; Fetches an opcode and jumps to its handler in a page.
%macro dispatch 1
        af_in_ax
        movzx edi, byte [si]
%ifdef Z80
        add esi, 0x1_0001
%else
        inc si
%endif
        jmp [cs:nosplit edi*2+%1]
%endmacro

%macro next 0
        dispatch main_page
%endmacro

%macro undo_fetch 0
        sub esi, 0x1_0001
%endmacro

; A copy of `next` that neighbouring handlers share, and the way to it.
%macro shared_next 1
        af_in_ax
%1:     next
%endmacro

%macro go_on 1
        af_in_ax
        jmp %1
%endmacro

%macro start_refresh 0
        rol esi, 16
        movzx si, byte [registers+R]
        rol esi, 16
%endmacro

%macro refresh_to_di 0
        mov edi, esi
        shr edi, 16
%endmacro

; Counts two fetches for each of CX.
%macro refresh_for_block 0
        rol esi, 16
        add si, cx
        add si, cx
        rol esi, 16
%endmacro

; Puts a byte into DI, and changes no flag.
%macro widen 1
        movzx di, %1
%endmacro

%macro carry_to_flags 0
        setc ah
%endmacro

; Adds these bits of DI to AF.
%macro merge_from_di 1
        and di, %1
        or ax, di
%endmacro

; Puts the instruction's signed operand into DI.
%macro fetch_displacement 0
        movsx di, byte [si]
        inc si
%endmacro

; Takes the register that has the address.
%macro store_immediate 1
%ifnidn %1, di
        mov di, %1
%endif
        movsb
%endmacro

%macro move_bytes 0
        rep movsb
%endmacro

%macro push_pair 2
        sub word stack_pointer, 2
        mov di, stack_pointer
        store %1, %2
%endmacro

%macro pop_pair 2
        mov di, stack_pointer
        add word stack_pointer, 2
        load %1, %2
%endmacro

%macro call_subroutine 0
        push ax
        lodsb
        mov ah, [si]
        inc si
        xchg ax, si
        push_pair ah, al
        pop ax
        next
%endmacro

%macro return 0
        xchg ax, si
        pop_pair ah, al
        xchg ax, si
        next
%endmacro

%macro jump_relative 0
        fetch_displacement
        add si, di
        next
%endmacro

; These take a flag, and z or nz for whether it must be clear or set.
%macro jump_if 2
        test ah, %1
        j%+2 taken_jump
        add si, 2
%endmacro

%macro call_if 2
        test ah, %1
        j%+2 taken_call
        add si, 2
%endmacro

%macro return_if 2
        test ah, %1
        j%+2 taken_return
%endmacro

%macro jump_relative_if 2
        test ah, %1
        j%+2 taken_jump_relative
        inc si
%endmacro

%macro count_down 0
        dec ch
        jnz taken_jump_relative
        inc si
%endmacro

entry:
        pushad
        push ds
        push es
        take_arguments 8*4 + 2*2
        mov ds, bx
        mov es, bx
        mov bp, dx
        load_registers
next_instruction:
        next

halt:
        store_registers
        pop es
        pop ds
        popad
        retf

taken_jump:
        jump
taken_call:
        call_subroutine
taken_return:
        return
%ifdef Z80
taken_jump_relative:
        jump_relative
%endif
