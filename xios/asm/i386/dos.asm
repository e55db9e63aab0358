; The ways into the DOS layer.

%include "common.inc"
%include "../dos.inc"
