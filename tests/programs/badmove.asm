; Makes the block moves of oddbios.asm fail from now on.
%include "check.inc"

BAD_MOVE_NOTE equ 4fch

        PROGRAM
        LOAD_SEGMENT es, 0
        mov byte [es:BAD_MOVE_NOTE], 1
        OS P_TERMCPM, 0
        END_PROGRAM
