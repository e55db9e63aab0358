; The inner loop of the Z8001, for any x86. The build script defines the offsets in `State`. The
; code starts at offset 0 of its segment.
;
; The high byte of an opcode chooses a decoder and an operation (`table.asm`). The decoder finds the
; operands and jumps to the operation, which so serves every addressing mode.
;
;   DS:SI   the PC             SS:BP   `State`, which starts with the registers
;   AH      the opcode's low byte, with its two fields
;   DX      the operation
;   ES:BX   after decoding, the operand that the high field names: in memory or a register
;   BP+DI   after decoding, the register that the low field names
;
; The Z8000 ignores the lowest bit of a word's address. So no word lies at offset FFFFh, where a 286
; would fault.

cpu 8086
bits 16

ZERO     equ 0x40
SIGN     equ 0x80
OVERFLOW equ 0x08

struc private, PRIVATE
        .next:  resw 1          ; the dispatcher
        .data:  resw 1          ; the paragraph of the data of the PC's segment
        .own:   resw 1          ; SS
        .stack: resw 1          ; SP, for leaving from a subroutine
endstruc

struc space, SPACES
        .data:  resw 1
        .code:  resw 1
endstruc

%define next jmp [bp+private.next]

; A conditional jump of any length.
%macro jump_if 2
        j%-1 %%stay
        jmp %2
%%stay:
%endmacro

%macro fetch 0
        mov [bp+START], si
        lodsw
        mov bl, al
        mov bh, 0
        add bx, bx
        mov dx, [cs:bx+operations]
%endmacro

entry:
%if POINTER_BITS = 32
        mov ax, bp
        mov bp, sp
        mov dx, [bp+8]
        mov bp, ax
%endif
        push bx
        push si
        push di
        push bp
        push ds
        push es
        mov bp, dx
        mov [bp+private.stack], sp
        mov [bp+private.own], ss
        mov ax, count
        cmp word [bp+IS_COUNTING], 0
        jne .chosen
        mov ax, dispatch
        test byte [bp+CONTROL], SEGMENTED
        jz .chosen
        mov ax, dispatch_segmented
.chosen:
        mov [bp+private.next], ax
        mov bx, [bp+PC]
        mov al, [bp+PC_SEGMENT]

; Goes on at offset BX of segment AL.
enter_segment:
        and bl, ~1
        mov si, bx
        call find_space
        mov [bp+PC_SEGMENT], al
        mov cx, [bp+di+space.data]
        jcxz depart
        mov [bp+private.data], cx
        mov ds, [bp+di+space.code]
        next

count:  add word [bp+COUNT], 1
        adc word [bp+COUNT+2], 0
        test byte [bp+CONTROL], SEGMENTED
        jnz dispatch_segmented
dispatch:
        fetch
        jmp [cs:bx+decoders]

; The word before a decoder points to its form for segmented mode.
dispatch_segmented:
        fetch
        mov bx, [cs:bx+decoders]
        jmp [cs:bx-2]

unknown:
        mov al, EXIT_UNKNOWN
        jmp depart

rare:   mov [bp+OPERAND], bx
        mov [bp+OPERAND+2], es
        mov al, EXIT_RARE
depart: mov [bp+EXIT], al
        mov [bp+PC], si
        mov sp, [bp+private.stack]
        pop es
        pop ds
        pop bp
        pop di
        pop si
        pop bx
        retf

; Clears the top bit of the segment number in AL, and gives in DI the index of its `space`.
find_space:
        and al, 0x7f
        mov di, ax
        and di, 0x7f
        add di, di
        add di, di
        ret

; Gives in ES the data of segment AL. If it has no memory yet, the instruction is left to be run
; again, so it must not have changed anything.
map:    push di
        call find_space
        mov di, [bp+di+space.data]
        test di, di
        jz .absent
        mov es, di
        pop di
        ret
.absent:
        mov si, [bp+START]
        jmp depart

%include "decoders.asm"
%include "operations.asm"
%include "flow.asm"
%include "table.asm"
