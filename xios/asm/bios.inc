; What each processor's calls to the BIOS share.

BIOS_DATA       equ 0x40
HAS_EXTENSIONS  equ 0x41                ; of INT 13h
BLOCK_MOVE      equ 0x87                ; of INT 15h

; `Registers` in bios.rs.
        struc Registers
.ax:    resw 1
.bx:    resw 1
.cx:    resw 1
.dx:    resw 1
.si:    resw 1
.di:    resw 1
.es:    resw 1
.flags: resw 1
        endstruc

; From the `Registers` at BX.
%macro LOAD_REGISTERS 0
        mov ax, [bx+Registers.ax]
        mov cx, [bx+Registers.cx]
        mov dx, [bx+Registers.dx]
        mov si, [bx+Registers.si]
        mov di, [bx+Registers.di]
        mov es, [bx+Registers.es]
        mov bx, [bx+Registers.bx]
%endmacro

; Into those at BP. The flags are popped.
%macro STORE_REGISTERS 0
        pop word [bp+Registers.flags]
        mov [bp+Registers.ax], ax
        mov [bp+Registers.bx], bx
        mov [bp+Registers.cx], cx
        mov [bp+Registers.dx], dx
        mov [bp+Registers.si], si
        mov [bp+Registers.di], di
        mov [bp+Registers.es], es
%endmacro
