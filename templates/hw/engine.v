  // The engine tells what the loaded test does in each clock of the state LOADED.
<{- instance }>
  wire unused_loaded = ^{stored, loaded_rereads, loaded_rests_next, loaded_element, loaded_index};
