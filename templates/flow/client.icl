// <{ stamp }>
// The IEEE 1687 client port of <{ module }>. One scan makes one request to its registers, and the next
// brings the answer.
Module <{ module }>_answers {
  // What the registers have answered to the last request.
  DataOutPort answer[33:0];
}

Module <{ module }> {
  TCKPort tck;
  ResetPort trst_n { ActivePolarity 0; }
  SelectPort dr_select;
  CaptureEnPort dr_capture;
  ShiftEnPort dr_shift;
  UpdateEnPort dr_update;
  ScanInPort tdi;
  ScanOutPort tdo { Source access[0]; }

  ScanInterface client {
    Port tck;
    Port trst_n;
    Port dr_select;
    Port dr_capture;
    Port dr_shift;
    Port dr_update;
    Port tdi;
    Port tdo;
  }

  Instance registers Of <{ module }>_answers;

  ScanRegister access[43:0] {
    ScanInSource tdi;
    CaptureSource 10'b0, registers.answer[33:0];
    DefaultLoadValue 44'b0;
  }

  // Shifted in: bit 0 makes a request, and bit 1 makes that a write.
  // Captured: bit 0 says that the last request is over and none was lost, and bit 1 that it named no register.
  Alias flags[1:0] = access[1:0];
  Alias data[31:0] = access[33:2];
  // The offset of the register, over 4.
  Alias word[9:0] = access[43:34];
}
