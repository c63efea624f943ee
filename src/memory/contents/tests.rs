use super::ContentsFormat::*;
use super::*;
use itertools::Itertools;

fn read_as(
    text: &str,
    width: usize,
    format: Option<ContentsFormat>,
    model: &str,
) -> std::result::Result<String, String> {
    let loaded_as = || {
        loading_formats(&Source::new("rom.v".to_owned(), model), "rom.mem").into_iter().all_equal_value().ok()
    };
    let words = Contents::new(Source::new("rom.mem".to_owned(), text), 3, width, &Holder::ROM)
        .read(format, loaded_as);
    words.map(|words| words.iter().map(Word::hex).join(" ")).map_err(|error| error.cause())
}

fn read(text: &str) -> std::result::Result<String, String> {
    read_as(text, 9, None, "")
}

#[test]
fn every_format_gives_the_same_words() {
    for text in [
        "\u{feff}// é\r\n@2 1_fF /* 7\n*/@0 A//b\n0",
        "// CONTENT\n0_0000_1010\n000000000\n@2 111111111\n",
        ":02000000000AF4\r\n:020001000000FD\r\n:0200020001fffc\r\n:00000001FF\r\n\u{1a}",
        "% two\nlines % depth = 3; width = 9; -- é\ncontent\nbegin [0..2] : 0; 0 : a; 2:1FF;\nend;",
        "WIDTH=9;\nDEPTH=3;\nADDRESS_RADIX=BIN;\nDATA_RADIX=DEC;\nCONTENT BEGIN\n00 : 10 0;\n10 : -1;\nEND",
        "DATA_RADIX = OCT; CONTENT BEGIN [0..2] : 12 0; 2 : 777; END;",
        "; memory_initialization_radix=2;\nMEMORY_INITIALIZATION_RADIX = 10; memory_initialization_vector =\n10, 0\n; one more\n511 ; é",
        "memory_initialization_radix=2;\nmemory_initialization_vector=1010,0,111111111,\n;",
    ] {
        assert_eq!(read(text).as_deref(), Ok("00a 000 1ff"), "{text}");
    }
}

#[test]
fn what_is_wrong_is_named() {
    for (text, cause) in [
        ("1 2", "no word 2"),
        ("1 2 3 4", "this is word 3"),
        ("1 x 3", "`x` is no word"),
        ("1 0x2 3", "`0x2` is no word"),
        ("1 200 3", "more than 9 bits"),
        ("@ 1 2 3", "`@` is no word"),
        ("101010101 101010121 111111111", "`101010121` is no word"),
        (":02000000000AF5", "checksum"),
        (":00000001FF\n:02000000000AF4", "follows the end"),
        ("WIDTH=8; CONTENT BEGIN END;", "is for 8 bits, and the ROM has 9"),
        ("DATA_RADIX=HEXA; CONTENT BEGIN END;", "no setting"),
        ("CONTENT BEGIN 0 : 1\n1 : 2; END;", "no entry"),
        ("CONTENT BEGIN [0..FFFFFFFFFFFF] : 1; END;", "has only 3"),
        ("DATA_RADIX=DEC; CONTENT BEGIN [0..2] : -257; END;", "more than 9 bits"),
        (&format!("CONTENT BEGIN {} END;", "[0..2] : 1;".repeat(30)), "more than 16 times"),
        ("memory_initialization_vector=1,2,3;", "no radix"),
        ("memory_initialization_radix=10; memory_initialization_vector=1,a,3;", "`a` is no word"),
    ] {
        assert!(read(text).unwrap_err().contains(cause), "{text}: {:?}", read(text));
    }
}

#[test]
fn the_model_or_the_config_settles_what_fits_in_two_ways() {
    let (binary, hex) = (Ok("002 001 003"), Ok("010 001 011"));
    for (format, model, words) in [
        (None, "initial $readmemb(FILE, m); // $readmemh", binary),
        (None, "initial $readmemh(\"other\", m);", hex),
        (None, "$readmemh(\"other\", m); $readmemb(\"data/rom.mem\", n);", binary),
        (Some(Hex), "$readmemb(FILE, m);", hex),
        (Some(Binary), "", binary),
    ] {
        assert_eq!(read_as("10 01 11", 9, format, model).as_deref(), words, "{model}");
    }
    for model in ["", "$readmemh(A, m); $readmemb(B, m);"] {
        assert!(read_as("10 01 11", 9, None, model).unwrap_err().contains("as binary and as hex"));
    }
    assert_eq!(read("1 0 01").as_deref(), Ok("001 000 001"));

    // Six bytes at 0x0800_0000, as a linker writes them.
    let bytes = ":020000040800F2\n:06000000010203040506E5\n:00000001FF";
    assert!(read_as(bytes, 16, None, "").unwrap_err().contains("their order"));
    assert_eq!(read_as(bytes, 16, Some(LittleEndian), "").as_deref(), Ok("0201 0403 0605"));
    assert_eq!(read_as(bytes, 16, Some(BigEndian), "").as_deref(), Ok("0102 0304 0506"));
    assert!(read_as(bytes, 32, Some(BigEndian), "").unwrap_err().contains("only 2 of its 4 bytes"));
}
