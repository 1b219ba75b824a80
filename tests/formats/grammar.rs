//! Corners of the grammars of UPPAAL's parser and of TChecker's.

use tadist::ErrorKind::Input;

use super::*;

#[test]
fn a_condition_of_a_statement_may_be_a_list() {
    for body in [
        "while (i++, i < 3) {}",
        "do {} while (i++, i < 3);",
        "for (i = 0; i++, i < 3;) {}",
        "if (i = 2, i > 1) i++;",
    ] {
        computes(&format!("int i; void f() {{ {body} }}"), "f()", "i", 3);
    }
}

#[test]
fn words_and_numbers_end_where_uppaal_ends_them() {
    for continuation in ["\\\n", "\\ \t\n", "\\ \r\n"] {
        computes(&format!("int i = {continuation} 2;"), "i++", "i", 3);
    }
    computes("int i = 1and 2or 0;", "i++", "i", 2);
    is_refused(&lone("int i = 0x10;", "A -> B {}"), Input, 2, "neither a number nor a name");
}

#[test]
fn rare_expressions_and_types() {
    computes("int i = 3;", "i = 2 ** i", "i + 2 ** 3 ** 2 + -2 ** 2 + i ** 0", 77);
    fails(&computing("int i = -1;", "i = 2 ** i", "i"), 4, "negative exponent");
    computes("int i; int f(int n) { return n + 1; }", "i = (f)(1)", "i", 2);
    computes("int i;", "i = exists (k : int) k == 32767", "i", 1);
    has_traces(
        &lone("", "A -> B { select k : int; guard k * k == 9 && x == k + 3; sync a!; }"),
        "a@0 | a@6",
    );
    has_traces(&lone("typedef chan T[2]; urgent T u;", "A -> B { sync u[1]!; }"), "u[1]@0");
}

#[test]
fn later_keywords_are_names_in_version_3() {
    let text = "broadcast chan return; clock while; const struct 2, meta 1; int[0,3] if := struct;
        process typedef(const for) { state do, else; init do;
            trans do -> else { guard while == if + for + meta, if > 0; sync return!; assign if := 0; }; }
        import := typedef(4); system import;";
    has_traces(text, "return@7");
    is_refused(&lone("void f() { int do; }", "A -> B {}"), Input, 2, "expected a name");
}

#[test]
fn an_xml_model_may_be_a_project() {
    let text = "<project><declaration>broadcast chan a;</declaration><template><name>P</name>
        <location id='0'><urgent/></location><location id='1'/><init ref='0'/>
        <transition><source ref='0'/><target ref='1'/><label kind='synchronisation'>a!</label></transition>
        </template><system>system P;</system></project>";
    has_traces(text, "a@0");
}

#[test]
fn tchecker_statements() {
    for code in [
        "local $k = 3; i = $k",
        "local $ = 1; local y = 2; i = $ + y",
        "if i==0then i=3else i=4end",
        "while i < 1 do local k = 1; i = i + k end; local k = 2; i = i + k",
    ] {
        let text = format!(
            "system:s\nevent:a\nevent:b{{silent:}}\nclock:1:x\nclock:1:y\nint:1:0:9:0:i\nprocess:P\n\
             location:P:A{{initial: : urgent:}}\nlocation:P:B\nlocation:P:C\n\
             edge:P:A:B:b{{do:{code}}}\nedge:P:B:C:a{{provided:x==i}}"
        );
        has_traces(&text, "a@3");
    }
}
