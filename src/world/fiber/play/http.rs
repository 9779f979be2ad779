//! Just enough HTTP for one page on the loopback address.
//!
//! A request is judged by its head, before any of its body is read. The small server libraries read or allocate for a
//! refused body whatever length it claims, so only the parsing is left to one.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

const MOST_HEAD_BYTES: u64 = 32 << 10;
const MOST_HEADERS: usize = 100;
/// Room for the text of the largest world.
pub const MOST_BODY_BYTES: u64 = 32 << 20;
const IDLE: Duration = Duration::from_secs(30);
const LINGER: Duration = Duration::from_millis(500);

pub struct Request {
    pub method: String,
    /// Without its query.
    pub path: String,
    pub query: String,
    pub body: Vec<u8>,
}

pub struct Response {
    pub status: &'static str,
    pub content_type: &'static str,
    pub body: Cow<'static, [u8]>,
}

impl Response {
    pub fn ok(content_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: "200 OK", content_type, body: body.into() }
    }

    pub fn refusal(status: &'static str, reason: impl ToString) -> Self {
        Self { status, content_type: "text/plain", body: reason.to_string().into_bytes().into() }
    }

    fn send(&self, mut stream: &TcpStream, with_body: bool) -> io::Result<()> {
        let head = format!(
            "HTTP/1.1 {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\nCache-Control: no-store\r\n\
             X-Content-Type-Options: nosniff\r\nCross-Origin-Resource-Policy: same-origin\r\n\
             Content-Security-Policy: default-src 'self'; img-src data:; frame-ancestors 'none'\r\n\r\n",
            self.status,
            self.content_type,
            self.body.len()
        );
        stream.write_all(&[head.as_bytes(), if with_body { &self.body } else { &[] }].concat())
    }
}

/// Answers the requests of one connection until it ends, fails or is refused.
pub fn converse(stream: &TcpStream, answer: impl Fn(Request) -> Response) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(IDLE))?;
    stream.set_write_timeout(Some(IDLE))?;
    let mut reader = BufReader::new(stream);
    while !reader.fill_buf()?.is_empty() {
        let head = read_head(&mut reader)?;
        let with_body = !head.starts_with(b"HEAD ");
        match judge(&head) {
            Ok(mut admitted) => {
                if admitted.awaits_consent {
                    (&mut &*stream).write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
                }
                let read = reader.by_ref().take(admitted.length).read_to_end(&mut admitted.request.body)?;
                if (read as u64) < admitted.length {
                    break;
                }
                answer(admitted.request).send(stream, with_body)?;
                if admitted.is_last {
                    break;
                }
            }
            Err(refusal) => {
                refusal.send(stream, with_body)?;
                // Closing with unread bytes would reset the connection, and the refusal might be lost.
                stream.shutdown(Shutdown::Write)?;
                stream.set_read_timeout(Some(LINGER))?;
                return io::copy(&mut reader.take(4 * MOST_BODY_BYTES), &mut io::sink()).map(drop);
            }
        }
    }
    Ok(())
}

/// Up to the first empty line, or as much of it as the limit allows.
fn read_head(reader: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let (mut head, mut reader) = (Vec::new(), reader.take(MOST_HEAD_BYTES));
    while reader.read_until(b'\n', &mut head)? > 0 && !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {}
    Ok(head)
}

/// A request whose body may be read.
struct Admitted {
    request: Request,
    length: u64,
    awaits_consent: bool,
    is_last: bool,
}

fn judge(head: &[u8]) -> Result<Admitted, Response> {
    let malformed = || Response::refusal("400 Bad Request", "the request's head is malformed or too long");
    let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
    let mut parsed = httparse::Request::new(&mut headers);
    let (Ok(httparse::Status::Complete(_)), Some(method), Some(target)) =
        (parsed.parse(head), parsed.method, parsed.path)
    else {
        return Err(malformed());
    };
    let header = |name: &str| {
        let mut found = parsed.headers.iter().filter(|header| header.name.eq_ignore_ascii_case(name));
        let value = found.next().map(|header| String::from_utf8_lossy(header.value).to_ascii_lowercase());
        if found.next().is_some() { Err(malformed()) } else { Ok(value) }
    };

    // Another site can point its own name at 127.0.0.1, or have the browser post here. The first shows in `Host`, and
    // the second in `Origin`. The port in `Host` tells nothing, and through a tunnel it is not ours.
    let host = header("host")?.unwrap_or_default();
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host.as_str(), |it| it.0);
    if !["127.0.0.1", "localhost", "[::1]"].contains(&name) {
        return Err(Response::refusal("403 Forbidden", "the playground answers only as 127.0.0.1 or localhost"));
    }
    if header("origin")?.is_some_and(|origin| origin != format!("http://{host}")) {
        return Err(Response::refusal("403 Forbidden", "the playground answers only its own page"));
    }
    if header("transfer-encoding")?.is_some() {
        return Err(Response::refusal("411 Length Required", "a body needs a Content-Length"));
    }
    let length = header("content-length")?.map_or(Ok(0), |length| length.parse::<u128>()).map_err(|_| malformed())?;
    if length > MOST_BODY_BYTES.into() {
        let reason = format!("this is larger than the playground's limit of {} MiB", MOST_BODY_BYTES >> 20);
        return Err(Response::refusal("413 Content Too Large", reason));
    }
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    Ok(Admitted {
        request: Request {
            method: method.to_owned(),
            path: path.to_owned(),
            query: query.to_owned(),
            body: Vec::new(),
        },
        length: length as u64,
        awaits_consent: header("expect")?.is_some_and(|expect| expect == "100-continue"),
        is_last: parsed.version == Some(0) || header("connection")?.is_some_and(|wish| wish == "close"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_pages_own_requests_are_admitted() {
        for (headers, wanted) in [
            ("Host: 127.0.0.1:81", "200"),
            ("host: LOCALHOST:81\r\nOrigin: http://localhost:81\r\nContent-Length: 33554432", "200"),
            ("Accept: */*", "403"),
            ("Host: 127.0.0.1", "200"),
            ("Host: [::1]:9000\r\nOrigin: http://[::1]:9000", "200"),
            ("Host: localhost:81.example", "403"),
            ("Host: 127.0.0.1.example:81", "403"),
            ("Host: 127.0.0.1:81\r\nOrigin: null", "403"),
            ("Host: 127.0.0.1:81\r\nOrigin: http://127.0.0.1:82", "403"),
            ("Host: 127.0.0.1:81\r\nHost: other.example", "400"),
            ("Host: 127.0.0.1:81\r\nContent-Length: -1", "400"),
            ("Host: 127.0.0.1:81\r\nContent-Length: 33554433", "413"),
            ("Host: 127.0.0.1:81\r\nTransfer-Encoding: chunked", "411"),
        ] {
            let judged = judge(format!("POST /api/reset HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes());
            assert_eq!(judged.map_or_else(|refusal| &refusal.status[..3], |_| "200"), wanted, "{headers}");
        }
    }
}
