// Cells whose result is undefined for some operands. Yosys's own maps choose a value there, and these leave it free.

// A bit that is selected from beyond a vector.
(* techmap_celltype = "$shiftx" *)
module free_beyond_the_vector (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] selected, is_defined, free;
  \$shift #(.A_SIGNED(0), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH))
    value (.A(A), .B(B), .Y(selected)),
    mask (.A({A_WIDTH{1'b1}}), .B(B), .Y(is_defined));
  \$anyseq #(.WIDTH(Y_WIDTH)) any (.Y(free));
  assign Y = selected | ~is_defined & free;
endmodule

// A quotient or a remainder by zero.
(* techmap_celltype = "$div $mod" *)
module free_by_zero (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CELLTYPE_ = "";
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] result, free;
  generate
    if (_TECHMAP_CELLTYPE_ == "$div")
      \$div #(.A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH))
        quotient (.A(A), .B(B), .Y(result));
    else
      \$mod #(.A_SIGNED(A_SIGNED), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH))
        remainder (.A(A), .B(B), .Y(result));
  endgenerate
  \$anyseq #(.WIDTH(Y_WIDTH)) any (.Y(free));
  assign Y = |B ? result : free;
endmodule
