//! The part of Gmsh's language that is known to make geometry and do nothing else.
//!
//! Where the operating system cannot confine Gmsh, this list is the only defence. A word that is
//! not on it may be a variable, and nothing more.

use super::tokens::{Token, Tokens};
use rustc_hash::FxHashSet;
use std::sync::LazyLock;

/// Commands and functions. Those that name a file are here because `guard` follows the name.
const WORDS: &str = "
    Abort Call Else ElseIf EndFor EndIf Error Exists Exit For Function If In Macro Printf Return
    Sleep Warning FileExists Include ListFromFile Merge MergeWithBoundingBox Save ShapeFromFile

    Abs Acos ArcCos ArcSin ArcTan ArcTan2 Asin Atan Atan2 Catenary Ceil Cos Cosh Exp Fabs Find
    Floor Fmod Hypot LinSpace List Log Log10 LogSpace Max Min Modulo Rand Round Sin Sinh Sqrt Step
    Tan Tanh Unique DirName GetEnv LowerCase LowerCaseIn Sprintf Str StrCat StrChoice StrCmp StrFind
    StrLen StrPrefix StrRelative StrReplace StrSub UpperCase

    DefineConstant DefineNumber DefineString GetForced GetForcedStr GetNumber GetString
    GetStringValue GetValue SetNumber SetString UndefineConstant AutoCheck ChangedValue Choices
    Closed Graph Help Highlight Kind Label MultipleSelection Name NeverChanged NumberFormat Range
    ReadOnly ReadOnlyRange Units Visible

    BSpline Bezier Block Box CatmullRom Circle Compound Cone Coordinates Curve Cylinder Disk Ellipse
    Ellipsis Ellipsoid Euclidian GeoEntity Hole Knots Line Loop Nurbs Order Parametric Physical
    Plane Point PolarSphere Rectangle Ruled Sewing Sphere Spline Surface ThickSolid ThruSections
    Torus Volume Wedge Wire SetFactory SetMaxTag SetName SetTag NewModel SyncModel

    Affine BooleanCoherence BooleanCommon BooleanCut BooleanDifference BooleanFragments BooleanFuse
    BooleanIntersection BooleanSection BooleanUnion Boundary BoundingBox CenterOfMass Chamfer
    Closest Coherence CombinedBoundary Degenerated Delete Dilate Duplicata Embedded Extrude Fillet
    HealShapes Intersect Mass MatrixOfInertia Normal OrientedBoundary OrientedCombinedBoundary
    Parent PointsOf Recursive Rotate Slide Split Symmetry Translate

    AdaptMesh Background Beta Beta_HWall BoundaryLayer Bump Bump_HWall Characteristic
    ClassifySurfaces CreateGeometry CreateTopology Field Index Layers Length Mesh MeshAlgorithm
    MeshSize MeshSizeFromBoundary OptimizeMesh PartitionMesh Periodic Power Progression
    Progression_HWall QuadTriAddVerts QuadTriNoNewVerts RecombLaterals Recombine RecombineMesh
    RefineMesh RelocateMesh RenumberMeshElements RenumberMeshNodes ReorientMesh Reverse ReverseMesh
    ScaleLastLayer SetOrder Smoother TransfQuadTri Transfinite TransformMesh Using
    Betti Cohomology Homology

    Alias AliasWithOptions Color ColorTable Combine Hide Show TextAttributes View T2 T3 TIME
    SP VP TP SL VL TL ST VT TT SQ VQ TQ SS VS TS SH VH TH SI VI TI SY VY TY";

/// The size fields that read no file and start no program.
const FIELDS: &str = "
    Attractor AttractorAnisoCurve Ball BoundaryLayer Box Constant Curvature Cylinder Distance Extend
    Frustum Gradient IntersectAniso Laplacian LonLat MathEval MathEvalAniso Max MaxEigenHessian Mean
    Min MinAniso Octree Param PostView Restrict Threshold";

/// Groups of options that may take any value. In the others, text may name a file or a program.
const OPTION_GROUPS: [&str; 6] = ["Color", "Field", "Geometry", "Mesh", "PostProcessing", "View"];
const OTHER_OPTIONS: [&str; 6] =
    ["AbortOnError", "ExpertMode", "NumThreads", "RecentFile", "Terminal", "Verbosity"];

/// They look like variables, but tell where the script is, and so differ in a copy of it.
const PLACES: [&str; 3] = ["CurrentDir", "CurrentDirectory", "CurrentFileName"];

/// Words that may follow a variable, as in `For i In` and `= n Using Bump 0.1`.
const CONNECTIVES: [&str; 4] = ["In", "Knots", "Order", "Using"];

/// To skip from the first word, Gmsh searches for the second, and some releases find it within a
/// string or a name. What follows it there would be read as commands.
const SKIPS: [(&str, &str); 5] = [
    ("If", "EndIf"),
    ("If", "Else"),
    ("For", "EndFor"),
    ("Macro", "Return"),
    ("Function", "Return"),
];

/// After these, Gmsh reads the rest of the line and only then goes on in another place.
const JUMPS: [&str; 6] = ["Call", "EndFor", "Include", "Merge", "MergeWithBoundingBox", "Return"];
const LANDINGS: [&str; 3] = ["For", "Function", "Macro"];

/// Gmsh reads a longer line in pieces, and a jump could land between two.
const MAX_LINE: usize = 4000;

/// Gmsh breaks off a longer string, and reads its rest as commands.
const MAX_STRING: usize = 1000;

const MARKS: &[u8] = b"!#%&()*+,-./:;<=>?[]^{|}~";

fn is_listed(word: &str) -> bool {
    static LISTED: LazyLock<FxHashSet<&str>> = LazyLock::new(|| WORDS.split_whitespace().collect());
    LISTED.contains(word)
}

/// Whether the word at `index` is followed by a value, as a command is.
pub(super) fn takes_operand(tokens: &Tokens, index: usize) -> bool {
    match tokens.get(index + 1) {
        Token::Word(next) => !CONNECTIVES.contains(&next),
        next => matches!(next, Token::Number | Token::Text(_)),
    }
}

/// What one script and those that it includes have shown so far.
#[derive(Default)]
pub(super) struct Vocabulary {
    variables: FxHashSet<String>,
    /// Unlisted words before a bracket. Each is a list if some script assigns to it.
    indexed: Vec<(String, usize, usize)>,
}

impl Vocabulary {
    /// The first token that is not known to be harmless, and what to call it. `script` numbers the
    /// script for [`Self::unknown_function`].
    pub(super) fn check(&mut self, script: usize, tokens: &Tokens) -> Option<(usize, String)> {
        let has = |word: &str| (0..tokens.count()).any(|i| tokens.get(i) == Token::Word(word));
        let sought: Vec<_> = SKIPS.iter().filter(|skip| has(skip.0)).map(|skip| skip.1).collect();
        let hidden = |bytes: &[u8]| {
            let holds = |end: &&&str| bytes.windows(end.len()).any(|part| part == end.as_bytes());
            sought.iter().find(holds).map(|end| format!("`{end}` within a name or a string"))
        };
        let unlisted = (0..tokens.count()).find_map(|index| {
            let what = match tokens.get(index) {
                Token::Word(word) if is_listed(word) => field(tokens, index),
                Token::Word(word) => {
                    hidden(word.as_bytes()).or_else(|| self.name(script, tokens, index, word))
                }
                Token::Text(text) if text.len() > MAX_STRING => Some("so long a string".into()),
                // A loop or a macro resumes at the start of a line, which would be inside it.
                Token::Text(text) if text.contains(&b'\n') || text.contains(&b'\r') => {
                    Some("a string over several lines".into())
                }
                Token::Text(text) => hidden(text),
                Token::Mark(b'.') => option(tokens, index),
                Token::Mark(mark) if !MARKS.contains(&mark) => {
                    Some(format!("the character `{}`", mark.escape_ascii()))
                }
                Token::Unclosed => Some("a string or a comment that does not end".into()),
                Token::Mark(_) | Token::Number | Token::End => None,
            };
            Some((index, what?))
        });
        unlisted.or_else(|| splice(tokens))
    }

    /// Once every script is checked: a function that is not listed, with its script and first byte.
    pub(super) fn unknown_function(&self) -> Option<&(String, usize, usize)> {
        self.indexed.iter().find(|(word, ..)| !self.variables.contains(word))
    }

    /// A word that is not listed has to stand where only a name can.
    fn name(&mut self, script: usize, tokens: &Tokens, index: usize, word: &str) -> Option<String> {
        if let Token::Word("Macro" | "Function" | "Color") = tokens.before(index) {
            return None;
        }
        let (next, after) = (tokens.get(index + 1), tokens.after_brackets(index));
        let appends = tokens.get(after) == Token::Mark(b'+') && tokens.assigns(after + 1);
        // `StringToName["a"] = 1` assigns too, but to a name that cannot be seen.
        let is_computed = matches!(word, "StringToName" | "S2N");
        if takes_operand(tokens, index)
            || next == Token::Mark(b'{')
            || PLACES.contains(&word)
            || is_computed
        {
            return Some(format!("`{word}`"));
        } else if tokens.assigns(after) || appends {
            self.variables.insert(word.into());
        } else if after > index + 1
            && tokens.get(after) != Token::Mark(b'.')
            && !self.variables.contains(word)
        {
            self.indexed.push((word.into(), script, tokens.span(index).start));
        }
        None
    }
}

/// A jump that could join the halves of two statements into a third, which was never checked.
fn splice(tokens: &Tokens) -> Option<(usize, String)> {
    tokens.lines().find_map(|(line, bytes)| {
        let has = |words: &[&str]| {
            line.clone()
                .any(|i| matches!(tokens.get(i), Token::Word(word) if words.contains(&word)))
        };
        let is_complete = matches!(
            tokens.before(line.end),
            Token::Mark(b';') | Token::Word("Else" | "EndFor" | "EndIf" | "Return")
        );
        let what = if bytes > MAX_LINE && (has(&JUMPS) || has(&LANDINGS)) {
            "a loop, a macro or an include on so long a line"
        } else if !is_complete && has(&JUMPS) {
            "a statement that goes on from this line to the next"
        } else {
            return None;
        };
        Some((line.start, what.into()))
    })
}

/// `Field[1] = Box;`
fn field(tokens: &Tokens, index: usize) -> Option<String> {
    let after = tokens.after_brackets(index);
    let is_new = tokens.get(index) == Token::Word("Field") && after > index + 1;
    match tokens.get(after + 1) {
        Token::Word(kind) if is_new && tokens.assigns(after) => {
            (!FIELDS.split_whitespace().any(|known| known == kind))
                .then(|| format!("the field `{kind}`"))
        }
        _ => None,
    }
}

/// `Mesh.Algorithm = 6;`, from its dot.
fn option(tokens: &Tokens, dot: usize) -> Option<String> {
    let Token::Word(name) = tokens.get(dot + 1) else { return None };
    let group = match tokens.before_brackets(dot) {
        Token::Word(group) => group,
        _ => "",
    };
    let is_number = || {
        let mut value = (dot + 3..).map(|index| tokens.get(index));
        value.find(|token| !matches!(token, Token::Number | Token::Mark(b'+' | b'-')))
            == Some(Token::Mark(b';'))
    };
    let is_known = OPTION_GROUPS.contains(&group)
        || OTHER_OPTIONS.contains(&name.trim_end_matches(char::is_numeric))
        || !tokens.assigns(dot + 2)
        || is_number();
    (group == "Plugin" || name == "FileName" || !is_known).then(|| format!("`{group}.{name}`"))
}
