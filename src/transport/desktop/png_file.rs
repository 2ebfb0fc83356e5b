//! Saves an image for `--pictures`.

use std::io;
use std::path::Path;

use super::Image;
use crate::transport::write_file;

pub(super) fn save(image: &Image, path: &Path) -> io::Result<()> {
    let mut pixels = Vec::with_capacity(image.rect.width * image.rect.height * 3);
    for y in image.rect.top..image.rect.bottom() {
        for pixel in image.row(y).chunks_exact(4) {
            pixels.extend_from_slice(&[pixel[2], pixel[1], pixel[0]]);
        }
    }
    let mut encoded = Vec::new();
    let mut encoder = png::Encoder::new(&mut encoded, image.rect.width as u32, image.rect.height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    write_file::write(path, &encoded)
}

#[cfg(unix)]
#[test]
fn a_picture_gets_the_permissions_of_any_new_file() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let (picture, plain) = (folder.path().join("picture.png"), folder.path().join("plain"));
    Image::black(super::Rect { left: 0, top: 0, width: 1, height: 1 }).save_png(&picture)?;
    std::fs::write(&plain, "")?;
    assert_eq!(picture.metadata()?.permissions(), plain.metadata()?.permissions());
    Ok(())
}
