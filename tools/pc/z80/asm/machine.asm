; What the Z80 and the 8080 share on any PC. The build script defines Z80 or not, and the offsets in
; `Registers`. It puts `i386.asm` or `i8086.asm` after this file, for what differs between PCs.
;
;   AL A    AH F    CX BC    DX DE    BX HL    SI PC    DI scratch
;   DS              the machine's memory
;   stack_pointer   SP
;   registers       where the rest is
;
; LAHF lays the flags out as an 8080 does. A 286 or 386 faults on a word at offset FFFFh, where
; these processors wrap, so the machine's memory is only ever reached by bytes.

bits 16

CARRY      equ 0x01
SUBTRACT   equ 0x02
ALWAYS_SET equ 0x02             ; on an 8080
PARITY     equ 0x04             ; on a Z80, also overflow
HALF       equ 0x10
ZERO       equ 0x40
SIGN       equ 0x80
HIDDEN     equ 0x28             ; on a Z80, mostly copies of a result's bits 3 and 5

NO_DEVICE  equ 0xff

; Whether the handler lies in a slot, where code is copied rather than jumped to.
%assign is_in_slot 0

; Gives the address of `Registers` in DX and the memory in BX, once so many bytes have been pushed.
%macro take_arguments 1
%if CALLER_BITS == 32
        mov bp, sp
        mov dx, [bp+%1+8]
        mov bx, [bp+%1+12]
%endif
%endmacro

%macro load_registers 0
        mov ax, [registers+A]
        mov cx, [registers+BC]
        mov dx, [registers+DE]
        mov bx, [registers+HL]
        mov si, [registers+PC]
%ifdef Z80
        start_refresh
%else
        and ah, ~HIDDEN
        or ah, ALWAYS_SET
%endif
%endmacro

%macro store_registers 0
%ifdef Z80
        call store_refresh
%endif
        mov [registers+A], ax
        mov [registers+BC], cx
        mov [registers+DE], dx
        mov [registers+HL], bx
        mov [registers+PC], si
%endmacro

; These two take a word's high and low registers, and its address in DI.
%macro load 2
        mov %2, [di]
        mov %1, [di+1]
%endmacro

%macro store 2
        mov [di], %2
        mov [di+1], %1
%endmacro

%macro exchange_top 0
        af_in_ax
        mov di, stack_pointer
        xchg bl, [di]
        xchg bh, [di+1]
%endmacro

; Puts the instruction's 16-bit operand into DI.
%macro fetch_word 0
        af_in_di
        lodsb
        mov ah, [si]
        inc si
        af_in_ax
%endmacro

; AF and the scratch register change places. Only the assembler keeps track of where they are.
%assign af_is_in_ax 1

%macro af_in_ax 0
%if !af_is_in_ax
        xchg ax, di
%endif
%assign af_is_in_ax 1
%endmacro

%macro af_in_di 0
%if af_is_in_ax
        xchg ax, di
%endif
%assign af_is_in_ax 0
%endmacro

%macro jump 0
        af_in_di
        lodsb
        mov ah, [si]
        xchg ax, si
        next
%endmacro

; Every ALU operation replaces F, so its routine takes the operand in AH, and the carry in CF.
%macro alu 2
        af_in_ax
%ifidn %1, adc
        sahf
%elifidn %1, sbc
        sahf
%endif
%if is_in_slot
        do_%1 %2
%else
        operand_in_ah %2
        jmp alu_%1
%endif
%endmacro

%macro operand_in_ah 1
%ifnidn %1, ah
        mov ah, %1
%endif
%endmacro

; Rotations, which leave the bit that falls out in CF.
%macro rlc 1
        rol %1, 1
%endmacro

%macro rrc 1
        ror %1, 1
%endmacro

%macro rl 1
        sahf
        rcl %1, 1
%endmacro

%macro rr 1
        sahf
        rcr %1, 1
%endmacro
