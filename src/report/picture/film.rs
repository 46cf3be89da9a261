//! A film of the flow: as an animated PNG for its file, and as a strip of frames for the page, which can pause that.
//!
//! It has a palette and no shading, which keeps it to a fifth of the size.

use super::still::{SIDE, STRIP, draw_keys};
use crate::run::Frame;
use crate::study::Picture;
use tracelab_base::parallel;
use tracelab_base::value::rounded;
use tracelab_pictures::canvas::{Canvas, ZOOM};
use tracelab_pictures::{
    Arrangement, Fault, HPos, PixelWeights, Raster, View, frames_png, in_palette, overprint, shrunk,
};
use tracelab_tracefem::geometry::Point;
use tracelab_tracefem::{Camera, Problem};

/// The palette has these colours of the scale, and then greys for text.
const COLOURS: usize = 128;
const GREYS: usize = 16;
const WIDTH: usize = SIDE + STRIP;
/// The rows at the top that show the time.
const CLOCK: usize = 24;
const FRAMES_A_SECOND: u16 = 8;

/// The first `rows` of the frame as `draw` paints them, in the nearest colours of the palette.
fn painted(
    rows: usize,
    palette: &[[u8; 3]],
    draw: &dyn Fn(&Canvas) -> Result<(), Fault>,
) -> Result<Vec<u8>, Fault> {
    let zoom = ZOOM as usize;
    let mut rgb = vec![255; 3 * WIDTH * rows * zoom * zoom];
    draw(&Canvas::on_image(&mut rgb, WIDTH * zoom))?;
    Ok(in_palette(&shrunk(&rgb, WIDTH * zoom, zoom), palette))
}

/// The frames of a film in one picture, each below the last.
pub struct Strip {
    pub png: Vec<u8>,
    pub frames: usize,
    pub seconds: f64,
    /// A frame's width over its height.
    pub aspect_ratio: f64,
}

pub struct Film {
    pub animation: Vec<u8>,
    pub strip: Strip,
}

/// What one frame shows.
struct Shot {
    values: Vec<f64>,
    /// The points of the surface at that time; empty if it is still.
    points: Vec<Point>,
    triangles: Vec<[usize; 3]>,
}

/// `last` is the camera of the run's end.
fn shoot(problem: &Problem, last: &Camera, frame: &Frame, picture: Picture) -> Result<Shot, Fault> {
    let state: Vec<_> = frame.state.iter().map(|&value| f64::from(value)).collect();
    if !problem.moves() {
        let values = picture.seen_by(last, &state, frame.t);
        return Ok(Shot {
            values,
            points: Vec::new(),
            triangles: Vec::new(),
        });
    }
    let camera = Camera::new(problem, (frame.t / problem.settings.dt).round() as usize)?;
    let values = picture.seen_by(&camera, &state, frame.t);
    Ok(Shot {
        values,
        points: camera.points,
        triangles: camera.triangles,
    })
}

/// The view is fixed, and holds the surface of every frame.
pub fn film(
    problem: &Problem,
    last: &Camera,
    frames: &[Frame],
    picture: Picture,
) -> Result<Film, Fault> {
    let shots = parallel::map(frames, |frame| shoot(problem, last, frame, picture));
    let shots: Vec<_> = shots.into_iter().collect::<Result<_, _>>()?;
    let scale = picture.scale(
        problem,
        &Vec::from_iter(shots.iter().map(|shot| &shot.values[..])),
    );
    let mut all_points = Vec::from_iter(shots.iter().map(|shot| &shot.points[..]));
    all_points.push(&last.points);
    let view = View::around(&all_points, picture.height());
    let still = Raster::new(&last.points, &last.triangles, view, SIDE);
    let colours = (0..COLOURS).map(|k| scale.colour(k as f64 / (COLOURS - 1) as f64, 1.0));
    let greys = (0..GREYS).map(|k| [(255 * k / (GREYS - 1)) as u8; 3]);
    let palette: Vec<_> = colours.chain(greys).collect();
    let (background, still_sights) = parallel::join(
        || painted(SIDE, &palette, &|canvas| draw_keys(canvas, &still, &scale)),
        || PixelWeights::new(&still, WIDTH),
    );
    let background = background?;

    let draw = |number: usize| {
        let shot = &shots[number];
        let time = format!("t = {}", rounded(frames[number].t, 4));
        let clock = painted(CLOCK, &palette, &|canvas| {
            canvas.text(&time, 17.0, (4.0, 12.0), HPos::Left)
        })?;
        let mut pixels = background.clone();
        overprint(&mut pixels, &clock);
        let moved = problem.moves().then(|| {
            let raster = Raster::new(&shot.points, &shot.triangles, view, SIDE);
            PixelWeights::new(&raster, WIDTH)
        });
        let pixel_weights = moved.as_ref().unwrap_or(&still_sights);
        pixel_weights.number(&mut pixels, &scale, &shot.values, COLOURS);
        Ok::<_, Fault>(pixels)
    };
    let drawn = parallel::map(0..frames.len(), draw)
        .into_iter()
        .collect::<Result<Vec<_>, _>>()?;
    let (animation, strip) = parallel::join(
        || {
            frames_png(
                &drawn,
                WIDTH,
                &palette,
                Arrangement::InTime {
                    frames_a_second: FRAMES_A_SECOND,
                },
            )
        },
        || frames_png(&drawn, WIDTH, &palette, Arrangement::DownThePage),
    );
    Ok(Film {
        animation: animation?,
        strip: Strip {
            png: strip?,
            frames: frames.len(),
            seconds: frames.len() as f64 / f64::from(FRAMES_A_SECOND),
            aspect_ratio: WIDTH as f64 / SIDE as f64,
        },
    })
}
