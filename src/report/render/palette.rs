//! Turns shaded pixels into PNG images of at most 256 colours, which keep the page small.

use base64::prelude::{BASE64_STANDARD, Engine};
use wide::{f32x4, i32x4};

use crate::measure::{RAMP, blend};

type Colour = [u8; 3];

/// Every combination of some hues and some levels of light.
pub(super) struct Palette {
    /// The hues in full light, evenly spaced.
    stops: &'static [Colour],
    hues: usize,
    lights: usize,
    /// What white becomes in full shadow.
    shadow: Colour,
    /// Where white is among the hues.
    pub white: f32,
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

    /// For four pixels. Hues run from 0 to 1 along the palette's, and lights from 0 in shadow to 1.
    #[inline]
    pub fn indices(&self, hues: f32x4, lights: f32x4) -> [u8; 4] {
        let level = |values: f32x4, levels: usize| (values * (levels - 1) as f32 + 0.5).fast_trunc_int();
        let [hues, lights] = [level(hues, self.hues), level(lights, self.lights)].map(i32x4::round_float);
        (hues * self.lights as f32 + lights).fast_trunc_int().to_array().map(|index| index as u8)
    }

    fn colour(&self, index: usize) -> Colour {
        let light = (index % self.lights) as f32 / (self.lights - 1) as f32;
        let hue = blend(self.stops, (index / self.lights) as f32 / (self.hues - 1) as f32);
        let lit = blend(&[self.shadow, [255; 3]], light);
        std::array::from_fn(|channel| (hue[channel] * lit[channel] / 255.0).round() as u8)
    }
}
