//! The playground: a page, and the server that runs its world.
//!
//! The page holds no rule of the machine. It asks for a [`frame`] with rows of shades, and draws them.

mod examples;
mod frame;
mod http;
mod session;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::{World, shade, text};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::random::fresh_seed;
use examples::EXAMPLES;
use http::{Request, Response};
pub use session::check_size;
use session::{Session, Title};

/// The share of random cells in the soup that the playground opens with.
pub const FIRST_DENSITY: f64 = 1.0;
/// The timesteps that fill the first picture, and the most cells that run them in no noticeable time.
const HEAD_START: (u64, usize) = (250, 100_000);
const MOST_CONNECTIONS: usize = 64;
/// How often Ctrl-C is looked for.
const POLL: Duration = Duration::from_millis(50);

macro_rules! embedded {
    ($folder:literal: $($name:literal),*) => { [$(($name, include_str!(concat!($folder, $name)))),*] };
}

const PAGE: [(&str, &str); 10] = embedded!("page/": "index.html", "style.css", "main.js", "api.js", "dom.js",
    "editor.js", "inspector.js", "painter.js", "player.js", "view.js");

type Call = (Request, Sender<Response>);

pub struct Playground {
    listener: TcpListener,
    address: SocketAddr,
    session: Session,
}

impl Playground {
    /// Listens on the loopback address; port 0 is any that is free. `name` is what the page calls the world.
    pub fn open(port: u16, name: String, world: World) -> Result<Self> {
        let session = Session::new(Title::of(name, &world), world)?;
        let failure = |cause: std::io::Error| {
            Error::input(format!("cannot listen on port {port}: {}", cause.kind())).with_help("choose another, or none")
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(failure)?;
        Ok(Self { address: listener.local_addr().map_err(failure)?, listener, session })
    }

    /// Runs a small world ahead, so that the page opens with a picture.
    pub fn run_ahead(&mut self) {
        let (timesteps, most_cells) = HEAD_START;
        if self.session.world().cells().len() <= most_cells {
            (0..timesteps).for_each(|_| self.session.advance(1, 1));
        }
    }

    pub fn url(&self) -> String {
        format!("http://{}/", self.address)
    }

    /// Answers until cancelled. Connections have their own threads, but the world runs on the caller's rayon pool.
    pub fn serve(self, cancel: &Cancel) {
        let Self { listener, mut session, .. } = self;
        let (calls, inbox) = mpsc::channel::<Call>();
        thread::spawn(move || accept(&listener, &Arc::new(calls)));
        while !cancel.is_raised() {
            if let Ok((request, reply)) = inbox.recv_timeout(POLL) {
                let response = route(&mut session, request);
                // The browser may have gone in the meantime.
                let _ = reply.send(response.unwrap_or_else(|error| Response::refusal("400 Bad Request", error)));
            }
        }
    }
}

/// Each connection holds a clone of `calls`, so its count of owners is the count of connections.
fn accept(listener: &TcpListener, calls: &Arc<Sender<Call>>) {
    for stream in listener.incoming().flatten().filter(|_| Arc::strong_count(calls) <= MOST_CONNECTIONS) {
        let calls = Arc::clone(calls);
        let answer = move |request| {
            let (reply, response) = mpsc::channel();
            let response = calls.send((request, reply)).ok().and_then(|()| response.recv().ok());
            response.unwrap_or_else(|| Response::refusal("503 Service Unavailable", "the playground has ended"))
        };
        thread::spawn(move || http::converse(&stream, answer));
    }
}

fn route(session: &mut Session, Request { method, path, query, body }: Request) -> Result<Response> {
    let name = if path == "/" { "index.html" } else { path.trim_start_matches('/') };
    let is_for_another_world = query.strip_prefix("world=").is_some_and(|id| id != session.id().to_string());
    match (method.as_str(), path.strip_prefix("/api/"), PAGE.iter().find(|file| file.0 == name)) {
        ("POST", Some(_), _) if is_for_another_world => Ok(outdated()),
        ("POST", Some(action), _) => act(session, action, body),
        ("GET" | "HEAD", _, Some((name, text))) => {
            let content_type = match name.rsplit('.').next() {
                Some("html") => "text/html",
                Some("css") => "text/css",
                _ => "text/javascript",
            };
            Ok(Response::ok(content_type, text.as_bytes()))
        }
        _ => Ok(not_found()),
    }
}

fn act(session: &mut Session, action: &str, body: Vec<u8>) -> Result<Response> {
    #[derive(Deserialize)]
    struct Soup {
        size: u64,
        density: f64,
        seed: Option<u64>,
    }

    let reply = |value: serde_json::Value| Ok(Response::ok("application/json", value.to_string().into_bytes()));
    let replace = |session: &mut Session, name: String, world: World| session.replace(Title::of(name, &world), world);
    match action {
        "setup" => {
            let legend: Vec<_> = shade::legend().collect();
            let examples = EXAMPLES.each_ref().map(|example| example.name);
            let (palette, limit) = (shade::palette(), http::MOST_BODY_BYTES);
            return reply(json!({"palette": palette, "legend": legend, "examples": examples, "limit": limit}));
        }
        "frame" => return reply(json!(frame::frame(session, &parse(&body)?))),
        // The page names the revision that it shows.
        "save" if parse::<u64>(&body).is_ok_and(|shown| shown != session.revision()) => return Ok(outdated()),
        "save" => {
            let (world, mut text) = (session.world(), Vec::new());
            text::write_source(world, 0..world.cells().len(), &mut text).expect("writing to memory cannot fail");
            return Ok(Response::ok("text/plain", text));
        }
        "load" => {
            // The file's name and a newline come first. The file is not JSON, since it may be in any encoding.
            let mut parts = body.splitn(2, |&byte| byte == b'\n');
            let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
            let source = Source::decode(name, parts.next().unwrap_or_default().to_vec())?;
            replace(session, source.name.clone(), World::from_source(&source, None)?)?;
        }
        "example" => {
            let wanted: String = parse(&body)?;
            let Some(example) = EXAMPLES.iter().find(|it| it.name == wanted) else { return Ok(not_found()) };
            let (title, world) = example.load()?;
            session.replace(title, world)?;
        }
        "soup" => {
            let Soup { size, density, seed } = parse(&body)?;
            let seed = seed.unwrap_or_else(fresh_seed);
            check_size(size)?;
            replace(session, format!("soup, seed {seed}"), World::random(size, density, seed)?)?;
        }
        "edit" => {
            let (at, text): (usize, String) = parse(&body)?;
            let cells = text::assemble(&Source::new("value", text))?.cells;
            if cells.is_empty() {
                return Err(Error::input("there is no value to write").with_help("type `00ff`, or `mov +3, +1`"));
            }
            session.edit(at, &cells)?;
        }
        "rewind" => session.rewind(parse(&body)?)?,
        "undo" => session.undo(),
        "reset" => session.reset(),
        _ => return Ok(not_found()),
    }
    reply(json!(null))
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    serde_json::from_slice(body).map_err(|cause| Error::input(format!("the request is not understood: {cause}")))
}

fn outdated() -> Response {
    Response::refusal("409 Conflict", "Nothing was done: the world was changed elsewhere. The page now shows it.")
}

fn not_found() -> Response {
    Response::refusal("404 Not Found", "there is no such page")
}
