//! Turns shaded pixels into PNG images of at most 256 colours, which keep the page small.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::measure::{RAMP, blend};

type Colour = [u8; 3];

/// A colour before it has a palette. Unlike palette indices, these can be averaged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shade {
    /// From 0 to 1, along the palette's hues.
    pub hue: f32,
    /// From 0 in shadow to 1.
    pub light: f32,
}

/// Every combination of some hues and some levels of light.
pub(super) struct Palette {
    /// The hues in full light, evenly spaced.
    stops: &'static [Colour],
    hues: usize,
    lights: usize,
    /// What white becomes in full shadow.
    shadow: Colour,
    /// Where white is among the hues.
    white: f32,
}

/// Grey at hue 0, red at hue 1.
pub(super) const CLAY: Palette = Palette {
    stops: &[[255, 255, 255], [255, 36, 28]],
    hues: 4,
    lights: 40,
    shadow: [22, 30, 46],
    white: 0.0,
};

/// For maps. It has no red, which would be taken for a fold.
pub(super) const DIVERGING: Palette =
    Palette { stops: &RAMP, hues: 17, lights: 14, shadow: [128, 130, 136], white: 0.5 };

impl Palette {
    pub fn background(&self) -> Shade {
        Shade { hue: self.white, light: 1.0 }
    }

    /// The hues as CSS colours, for a legend.
    pub fn legend(&self) -> Vec<String> {
        self.stops.iter().map(|[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}")).collect()
    }

    /// A `data:` URL of the picture whose rows have these `indices`.
    pub fn encode(&self, indices: &[u8], width: usize) -> Result<String, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width as u32, (indices.len() / width) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(
            (0..self.hues * self.lights).flat_map(|index| self.colour(index)).collect::<Vec<_>>(),
        );
        // Filters predict from differences, which mean little between indices.
        encoder.set_filter(png::Filter::NoFilter);
        // Higher levels take three times as long, for a few percent.
        encoder.set_deflate_compression(png::DeflateCompression::Level(3));
        let mut writer = encoder.write_header()?;
        writer.write_image_data(indices)?;
        writer.finish()?;
        Ok(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(bytes)))
    }

    /// Both parts of the `shade` must lie between 0 and 1.
    #[inline]
    pub fn index(&self, shade: Shade) -> u8 {
        let level = |value: f32, levels: usize| (value * (levels - 1) as i32 as f32 + 0.5) as u8;
        level(shade.hue, self.hues) * self.lights as u8 + level(shade.light, self.lights)
    }

    fn colour(&self, index: usize) -> Colour {
        let light = (index % self.lights) as f32 / (self.lights - 1) as f32;
        let hue = blend(self.stops, (index / self.lights) as f32 / (self.hues - 1) as f32);
        let lit = blend(&[self.shadow, [255; 3]], light);
        std::array::from_fn(|channel| (hue[channel] * lit[channel] / 255.0).round() as u8)
    }
}
